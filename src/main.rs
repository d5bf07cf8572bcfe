//! The `graphlog` command.

#[global_allocator]
static ALLOCATOR: graphlog::cli::EndsOnRefusal = graphlog::cli::EndsOnRefusal;

fn main() -> std::process::ExitCode {
    graphlog::cli::main(std::env::args_os()).into()
}
