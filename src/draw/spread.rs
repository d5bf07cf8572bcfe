//! Spreads a graph over the plane, so that distances on the page follow those in the graph.
//!
//! Each connected part is laid out by stochastic descent on its *stress* (Zheng, Pawar and Goodman, 2018), which
//! takes time quadratic in its nodes. The parts are then set side by side in rows. The result is the same on every run.

use std::collections::VecDeque;

/// The length of an edge, and the least room of a node, in pixels.
const EDGE: f32 = 130.0;
const ROOM: [f32; 2] = [105.0, 44.0];

/// The rounds of descent, and those that push overlapping nodes apart afterwards.
const ROUNDS: usize = 12;
const SEPARATING_ROUNDS: usize = 30;

/// In a larger part, each node is only compared with about this many others in a round, and with its neighbours.
const PARTNERS: usize = 400;

type Point = [f32; 2];

/// The centre of each of the nodes.
pub fn spread(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<Point> {
    let mut neighbours = vec![Vec::new(); nodes];
    for (from, to) in edges {
        neighbours[from].push(to);
        neighbours[to].push(from);
    }

    let (mut parts, mut is_placed) = (Vec::new(), vec![false; nodes]);
    for first in 0..nodes {
        if !is_placed[first] {
            let members: Vec<usize> = distances(first, &neighbours).into_iter().map(|(node, _)| node).collect();
            members.iter().for_each(|&node| is_placed[node] = true);
            parts.push((lay_out(&members, &neighbours), members));
        }
    }
    parts.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));

    let size =
        |points: &[Point], axis: usize| points.iter().map(|point| point[axis]).fold(0.0, f32::max) + ROOM[axis] * 1.2;
    let width = 1.6 * parts.iter().map(|(points, _)| size(points, 0) * size(points, 1)).sum::<f32>().sqrt();
    let (mut all, mut corner, mut bottom) = (vec![[0.0; 2]; nodes], [0.0; 2], 0.0f32);
    for (points, members) in &parts {
        if corner[0] > 0.0 && corner[0] + size(points, 0) > width {
            corner = [0.0, bottom];
        }
        members.iter().zip(points).for_each(|(&node, point)| all[node] = [corner[0] + point[0], corner[1] + point[1]]);
        (corner[0], bottom) = (corner[0] + size(points, 0), bottom.max(corner[1] + size(points, 1)));
    }
    all
}

/// The nodes that `start` is connected to, each with the number of edges between them, the nearest first.
fn distances(start: usize, neighbours: &[Vec<usize>]) -> Vec<(usize, f32)> {
    let (mut found, mut queue, mut is_seen) =
        (Vec::new(), VecDeque::from([(start, 0.0)]), vec![false; neighbours.len()]);
    is_seen[start] = true;
    while let Some((node, distance)) = queue.pop_front() {
        found.push((node, distance));
        for &next in &neighbours[node] {
            if !is_seen[next] {
                is_seen[next] = true;
                queue.push_back((next, distance + 1.0));
            }
        }
    }
    found
}

/// The places of one connected part, whose least coordinates are 0.
fn lay_out(members: &[usize], neighbours: &[Vec<usize>]) -> Vec<Point> {
    // A sunflower spiral starts every node apart from the others.
    let mut places = vec![[0.0; 2]; neighbours.len()];
    for (rank, &node) in members.iter().enumerate() {
        let (sine, cosine) = (rank as f32 * 2.399_963).sin_cos();
        places[node] = [cosine * (rank as f32).sqrt() * 0.5, sine * (rank as f32).sqrt() * 0.5];
    }
    let rows: Vec<Vec<(usize, f32)>> = members.iter().map(|&node| distances(node, neighbours)).collect();
    let diameter = rows.iter().filter_map(|row| row.last()).map(|&(_, distance)| distance).fold(1.0, f32::max);
    let stride = members.len().div_ceil(PARTNERS);

    for round in 0..ROUNDS {
        let step = diameter.powi(2) * (0.05 / diameter.powi(2)).powf(round as f32 / (ROUNDS - 1) as f32);
        for turn in 0..members.len() {
            // Multiplying by a prime visits the nodes in a scattered order.
            let row = &rows[(turn * 7919 + round) % members.len()];
            let near = row.partition_point(|&(_, distance)| distance <= 1.0);
            for &(other, distance) in
                row[1..near].iter().chain(row[near..].iter().skip((turn + round) % stride).step_by(stride))
            {
                pull([row[0].0, other], distance, (step / distance.powi(2)).min(1.0), &mut places);
            }
        }
    }

    let mut points: Vec<Point> = members.iter().map(|&node| places[node]).collect();
    lay_flat(&mut points);
    let scale = EDGE.max((members.len() as f32 * ROOM[0] * ROOM[1]).sqrt() * 1.3 / diameter);
    points.iter_mut().for_each(|point| *point = point.map(|coordinate| coordinate * scale));
    if points.len() <= PARTNERS {
        for _ in 0..SEPARATING_ROUNDS {
            separate_overlaps(&mut points);
        }
    }
    let least = [0, 1].map(|axis| points.iter().map(|point| point[axis]).fold(f32::MAX, f32::min));
    points.iter().map(|point| [point[0] - least[0], point[1] - least[1]]).collect()
}

/// Moves two nodes by this share of what would put them at their distance.
fn pull([one, other]: [usize; 2], distance: f32, share: f32, places: &mut [Point]) {
    let gap = [places[one][0] - places[other][0], places[one][1] - places[other][1]];
    let length = (gap[0] * gap[0] + gap[1] * gap[1]).sqrt().max(1e-3);
    for axis in 0..2 {
        let shift = share * (length - distance) / (2.0 * length) * gap[axis];
        places[one][axis] -= shift;
        places[other][axis] += shift;
    }
}

/// Turns the points so that their longest extent runs across the page, with the first point towards the left.
fn lay_flat(points: &mut [Point]) {
    let mean = [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f32>() / points.len() as f32);
    let moment =
        |a: usize, b: usize| points.iter().map(|point| (point[a] - mean[a]) * (point[b] - mean[b])).sum::<f32>();
    let (sine, cosine) = (0.5 * (2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1))).sin_cos();
    let turned =
        |[x, y]: Point| [(x - mean[0]) * cosine + (y - mean[1]) * sine, (y - mean[1]) * cosine - (x - mean[0]) * sine];
    let flip = if turned(points[0])[0] > 0.0 { -1.0 } else { 1.0 };
    points.iter_mut().for_each(|point| *point = turned(*point).map(|coordinate| coordinate * flip));
}

/// Pushes apart any two nodes that lie in each other's room, along the axis on which they overlap less.
fn separate_overlaps(points: &mut [Point]) {
    for one in 0..points.len() {
        for other in 0..one {
            let gap = [0, 1].map(|axis| points[one][axis] - points[other][axis]);
            let overlap = [0, 1].map(|axis| ROOM[axis] - gap[axis].abs());
            let axis = usize::from(overlap[1] < overlap[0]);
            if overlap[axis] > 0.0 {
                points[one][axis] += overlap[axis] / 2.0 * gap[axis].signum();
                points[other][axis] -= overlap[axis] / 2.0 * gap[axis].signum();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_runs_from_left_to_right_and_no_two_nodes_meet() {
        let points = spread(9, [(0, 1), (1, 2), (2, 3), (5, 6), (5, 7), (5, 8), (8, 8)].into_iter());
        assert!(points[..4].is_sorted_by(|a, b| a[0] + 100.0 < b[0]), "{points:?}");
        let is_apart = |a: &Point, b: &Point| (a[0] - b[0]).abs() > 100.0 || (a[1] - b[1]).abs() > 40.0;
        assert!((0..9).all(|one| (0..one).all(|other| is_apart(&points[one], &points[other]))), "{points:?}");
    }
}
