//! How much memory the process uses and may use, and how a size is written.

use std::fs;
use std::path::Path;

const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];

/// Reads a size such as `512M`, `1.5GB` or `2GiB`. Every unit is a power of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let names =
        |full: &str| [full, &full[..1], &full.replace('i', "")].iter().any(|name| name.eq_ignore_ascii_case(unit));
    let power = if unit.is_empty() { Some(0) } else { UNITS.into_iter().position(names) };
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * 1024f64.powi(power as i32)) as u64),
        _ => Err("expected a size such as 512M or 4G".to_owned()),
    }
}

pub fn format_size(bytes: u64) -> String {
    let power = (bytes.max(1).ilog(1024) as usize).min(UNITS.len() - 1);
    let amount = format!("{:.1}", bytes as f64 / 1024f64.powi(power as i32));
    format!("{} {}", amount.trim_end_matches(".0"), UNITS[power])
}

/// The memory of this process, in bytes.
#[derive(Clone, Copy)]
pub struct Usage {
    /// What it holds in RAM. On Linux this leaves out the pages of a mapped store, which the system can drop at any time.
    pub resident: u64,
    /// The size of its address space.
    pub reserved: u64,
}

pub fn in_use() -> Usage {
    let (resident, reserved) =
        memory_stats::memory_stats().map_or((0, 0), |used| (used.physical_mem as u64, used.virtual_mem as u64));
    let mapped = number_after("RssFile:", "/proc/self/status").map_or(0, |kibibytes| kibibytes * 1024);
    Usage { resident: resident.saturating_sub(mapped), reserved }
}

/// The most that the process may hold if no limit is given: 80% of what it could.
pub(super) fn default_cap() -> Option<u64> {
    Some(available()? / 5 * 4)
}

/// The most that the process could hold in RAM: what the machine has free, within the limits of
/// its control groups. Only Linux tells.
fn available() -> Option<u64> {
    let free = number_after("MemAvailable:", "/proc/meminfo").map(|kibibytes| kibibytes * 1024 + in_use().resident);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    free.into_iter().chain(group_limit(&groups, Path::new("/sys/fs/cgroup"))).min()
}

/// What `ulimit -v` allows.
pub fn address_space() -> Option<u64> {
    number_after("Max address space", "/proc/self/limits")
}

/// The lowest limit of the listed control groups and their ancestors, in either version's layout.
fn group_limit(groups: &str, mount: &Path) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let file = match controllers {
            "" => "memory.max",
            _ if controllers.split(',').any(|name| name == "memory") => "memory.limit_in_bytes",
            _ => return None,
        };
        let ancestors = Path::new(group.trim_start_matches('/')).ancestors();
        ancestors.filter_map(|group| number_after("", mount.join(controllers).join(group).join(file))).min()
    });
    limits.min()
}

fn number_after(label: &str, file: impl AsRef<Path>) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_and_formatted() {
        let sizes = ["4096", "4k", "512MB", "1.5 GiB"].map(|text| format_size(parse_size(text).unwrap()));
        assert_eq!(sizes, ["4 KiB", "4 KiB", "512 MiB", "1.5 GiB"]);
        assert!(["", "G", "-1G", "0", "4 parsecs", "nan"].iter().all(|text| parse_size(text).is_err()));
    }

    #[test]
    fn the_lowest_limit_of_a_group_and_its_ancestors_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "700\n"),
            ("memory.max", "900\n"),
            ("memory/memory.limit_in_bytes", "500\n"),
        ] {
            let file = mount.path().join(file);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, limit).unwrap();
        }
        assert_eq!(group_limit("0::/a/b\n", mount.path()), Some(700));
        assert_eq!(group_limit("5:cpu:/a\n4:memory:/docker/x\n", mount.path()), Some(500));
        assert_eq!(group_limit("5:cpu:/a\n", mount.path()), None);
    }
}
