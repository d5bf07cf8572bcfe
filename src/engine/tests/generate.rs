//! Seeded graphs and programs, as text.

use crate::random::Random;

const VARIABLES: [&str; 4] = ["X", "Y", "Z", "W"];

/// Facts of `e/2`, `f/2`, `w/3` and `u/1`, some of them repeated. Nodes are numbers, texts and compounds.
pub fn graph(random: &mut Random, most_nodes: usize) -> String {
    let (nodes, stride, is_mixed) = (3 + random.below(most_nodes), random.pick(&[1, 1, 40]), random.one_in(2));
    let node = |random: &mut Random| match random.below(nodes) {
        number if is_mixed && number % 4 == 3 => format!("n{number}"),
        number if is_mixed && number % 7 == 2 => format!("k({})", number % 5),
        number => (number * stride).to_string(),
    };
    let weights = if random.one_in(4) { ["0", "1", "2.5", "0.5"] } else { ["0", "1", "2", "7"] };
    let mut facts = String::new();
    for relation in ["e", "f", "w"] {
        for _ in 0..1 + random.below(3 * nodes) {
            let weight = if relation == "w" { format!(", {}", random.pick(&weights)) } else { String::new() };
            facts += &format!("{relation}({}, {}{weight}). ", node(random), node(random));
        }
    }
    (0..1 + nodes / 2).for_each(|_| facts += &format!("u({}). ", node(random)));
    facts
}

/// Layers of relations that read each other freely, and earlier layers also under `not`.
pub fn any_program(random: &mut Random) -> String {
    let mut earlier: Vec<(String, usize)> = [("e", 2), ("f", 2), ("w", 3), ("u", 1), ("@node", 1), ("@edge", 3)]
        .map(|(name, arity)| (name.into(), arity))
        .into();
    let mut text = String::new();
    for layer in 0..1 + random.below(2) {
        let own: Vec<_> =
            (0..1 + random.below(2)).map(|at| (format!("p{layer}{at}"), random.pick(&[0, 1, 2, 2, 2, 3]))).collect();
        let readable = [&earlier[..], &own, &own].concat();
        for (name, arity) in &own {
            for number in 0..1 + random.below(3) {
                let (body, bound) = body(random, if number == 0 { &earlier } else { &readable }, &earlier, number == 0);
                let terms: Vec<String> = (0..*arity).map(|_| bound_term(random, &bound)).collect();
                text += &format!("{} :- {body}.\n", call(name, &terms));
            }
        }
        earlier.extend(own.iter().chain(&own).cloned());
    }
    let (name, arity) = earlier[earlier.len() - 1].clone();
    let (body, bound) = body(random, &earlier, &earlier, true);
    let mut term = || bound_term(random, &bound);
    let (a, b, c) = (term(), term(), term());
    text + &match random.below(8) {
        0 => format!("g({a}, count({b}), min({c}), count({b}, {c})) :- {body}.\n?- g(A, B, C, D)."),
        1 => format!("g(max({b}), {a}, min({c})) :- {body}.\n?- g(A, B, C)."),
        2 => format!("g({a}, sum(V), avg(V)) :- {body}, w({b}, _, V).\n?- g(A, B, C)."),
        3 => format!("?- answer({a}, {b}, {c}) :- {body}."),
        _ => format!("?- {}.", call(&name, &Vec::from_iter(VARIABLES[..arity].iter().map(|name| name.to_string())))),
    }
}

fn call(name: &str, terms: &[String]) -> String {
    if terms.is_empty() { name.into() } else { format!("{name}({})", terms.join(", ")) }
}

fn bound_term(random: &mut Random, bound: &[String]) -> String {
    if bound.is_empty() || random.one_in(12) { random.below(3).to_string() } else { random.pick(bound) }
}

/// A body and the variables that it binds. Only one that `may_compute` makes new values.
fn body(
    random: &mut Random,
    readable: &[(String, usize)],
    negatable: &[(String, usize)],
    may_compute: bool,
) -> (String, Vec<String>) {
    let (mut literals, mut bound) = (Vec::new(), Vec::new());
    for _ in 0..random.pick(&[1, 2, 2, 3, 3]) {
        let (name, arity) = random.pick(readable);
        let first = random.below(4);
        let term = |column| {
            let variable = VARIABLES[if random.one_in(4) { random.below(4) } else { (first + column) % 4 }].to_string();
            match random.below(24) {
                0..3 => return "_".into(),
                3 => return random.below(3).to_string(),
                _ => bound.push(variable.clone()),
            }
            if random.one_in(25) { format!("k({variable})") } else { variable }
        };
        literals.push(call(&name, &(0..arity).map(term).collect::<Vec<_>>()));
    }
    for _ in 0..random.pick(&[0, 0, 1, 1, 2]) {
        let (a, b, new) = (bound_term(random, &bound), bound_term(random, &bound), format!("N{}", literals.len()));
        let literal = match random.below(7) {
            0 | 1 => format!("{a} {} {b}", random.pick(&["<", "<=", ">", ">=", "!=", "!=", "="])),
            2 => format!("{a} != k(_)"),
            3 if may_compute => {
                bound.push(new.clone());
                random.pick(&[format!("{new} = {a} + {b}"), format!("k({a}) = {new}"), format!("{a} = k({new})")])
            }
            _ => {
                let (name, arity) = random.pick(negatable);
                let choices =
                    [a.clone(), a.clone(), b.clone(), b, "_".into(), format!("L{}", literals.len()), format!("k({a})")];
                format!("not {}", call(&name, &(0..arity).map(|_| random.pick(&choices)).collect::<Vec<_>>()))
            }
        };
        literals.insert(random.below(literals.len() + 1), literal);
    }
    (literals.join(", "), bound)
}

/// What the states of an automaton keep for each node.
#[derive(Clone, Copy, PartialEq)]
pub enum Keeps {
    Nothing,
    Cost,
    /// A cost that counts steps.
    Distance,
}

/// The rules of an automaton whose states carry some variables. Costs may come with their paths.
pub fn automaton(random: &mut Random, keeps: Keeps) -> String {
    let has_costs = keeps != Keeps::Nothing;
    let extend = (has_costs && random.one_in(2)).then(|| random.pick(&["@append", "@prepend"]));
    let carried = random.pick(&[&[][..], &["X"], &["X"], &["X", "U"]]);
    let node_first = random.one_in(3);
    let atom = |name: &str, node: &str, cost: &str| {
        let mut terms: Vec<String> = carried.iter().map(|name| name.to_string()).collect();
        terms.insert(if node_first { 0 } else { terms.len() }, node.into());
        terms.extend(has_costs.then(|| cost.into()));
        call(name, &terms)
    };
    let start = match carried.len() {
        0 => random.pick(&["e(1, Y)", "u(Y)", "Y = 0", "w(0, Y, _)"]),
        1 => random.pick(&["e(X, Y)", "e(Y, X)", "@node(X), Y = X", "u(X), f(X, Y)"]),
        _ => random.pick(&["w(X, Y, U)", "w(Y, X, U), u(X)"]),
    };
    let first_cost = match extend {
        Some(_) => random.pick(&["via(0, path(Y))", "min(via(1, path(Y, e, Y)))"]),
        None => random.pick(&["0", "1", "min(Y)", "2.5"]),
    };
    let mut text = format!("{} :- {start}.\n", atom("t0", "Y", first_cost));
    if extend.is_some() && random.one_in(3) {
        text += &format!("{} :- {start}.\n", atom("t0", "1", "via(0, path(0, f, 2, f, Y))"));
    }
    let bound = random.pick(&["", "", ", D <= 3"]);
    let states = 1 + random.below(3);
    for number in 0..states + random.below(4) {
        let (from, to) =
            if number + 1 < states { (number, number + 1) } else { (random.below(states), random.below(states)) };
        let mut steps =
            vec!["e(T, Y)", "e(T, Y)", "e(Y, T)", "f(T, Y)", "w(T, Y, 1)", "w(Y, T, V), V < 2", "u(T), Y = T"];
        steps.extend([
            "@edge(T, Y, _)",
            "e(T, Y), not u(Y)",
            "e(T, k(Y))",
            "f(T, Y), e(Y, _)",
            "e(T, M), f(M, Y)",
            "Y = T",
        ]);
        steps.extend(carried.last().map(|_| "e(T, Y), Y != X"));
        if carried.len() == 2 {
            steps.extend(["w(T, Y, U)"; 8]);
        }
        let mut step = random.pick(&steps).to_string();
        if has_costs {
            let weighted =
                ["w(T, Y, W), D = D0 + W", "w(Y, T, W), @weight(W), D = W + D0", "w(T, Y, W), D = D0 + W, D < 9"];
            step = match random.below(4) {
                0 => step + ", D = D0",
                1 => step + ", D = D0 + 1",
                _ if keeps == Keeps::Distance => step + ", D = D0 + 1",
                _ => random.pick(&weighted).into(),
            };
            if step.ends_with("+ 1") {
                step += bound;
            }
        }
        let (mut old, mut new) = ("D0", "min(D)");
        if let Some(extend) = extend {
            let label = if step.starts_with("w(T, Y, W)") { "w(W)" } else { random.pick(&["e", "f", "w(1)"]) };
            let is_free = step.ends_with("D = D0");
            step = format!("Via = via(D0, P0), {}", step.trim_end_matches(", D = D0"));
            let stays = step.contains("Y = T");
            if !stays {
                step += &format!(", {extend}(P0, {label}, Y, P)");
            }
            old = "Via";
            new = ["min(via(D, P))", "min(via(D, P0))", "min(via(D0, P))", "min(via(D0, P0))"]
                [2 * usize::from(is_free) + usize::from(stays)];
        }
        text += &format!("{} :- {}, {step}.\n", atom(&format!("t{to}"), "Y", new), atom(&format!("t{from}"), "T", old));
    }
    for _ in 0..1 + random.below(2) {
        text +=
            &format!("{} :- {}.\n", atom("tie", "Y", "min(D)"), atom(&format!("t{}", random.below(states)), "Y", "D"));
    }
    let answer = call("answer", &carried.iter().map(|name| name.to_string()).collect::<Vec<_>>());
    let (pairs, cost) = (random.pick(&["f(X, Y)", "e(Y, X)", "w(X, Y, 1)"]), if has_costs { "D" } else { "0" });
    let covering = if carried.len() == 2 { "w(Y, X, U)" } else { pairs };
    text + &match random.below(14) {
        8 | 9 => format!("?- answer(X, Y, {cost}) :- {covering}, {}.", atom("tie", "Y", "D")),
        10 => format!("?- answer(X, Y) :- {covering}, not {}.", atom("tie", "Y", "_")),
        11 => format!("?- answer(X) :- {}.", atom("tie", "X", "_")),
        12 | 13 => {
            let last = atom("last", "Y", "min(D)");
            format!("{last} :- {}, near(Y). near(0). near(2). ?- {}.", atom("tie", "Y", "D"), atom("last", "Y", "D"))
        }
        0 => format!("?- {answer} :- {}.", atom("tie", "1", "_")),
        1 => format!("?- {answer} :- {}, u(Y).", atom("tie", "Y", "_")),
        2 => format!("?- answer(Y) :- {}, not {}.", atom("tie", "Y", "_"), atom("t0", "Y", "_")),
        _ => format!("?- {}.", atom("tie", "Y", "D")),
    }
}

/// One search from a node to a node, which may count its steps and keep its path.
pub fn between_two_nodes(random: &mut Random) -> String {
    let (first, old, new, step_cost) = random.pick(&[
        ("", "", "", ""),
        (", 0", ", D0", ", min(D)", ", D = D0 + 1"),
        (", 0", ", D0", ", min(D)", ", D = D0 + 1, D <= 3"),
        (", via(0, path(Y))", ", V", ", min(via(D, P))", ", V = via(D0, P0), D = D0 + 1, @append(P0, e, Y, P)"),
    ]);
    let mut text = format!("t0(Y{first}) :- Y = {}.\n", random.below(3));
    for number in 0..2 + random.below(3) {
        let (from, to) = if number < 2 { (number, 1) } else { (random.below(3), random.below(3)) };
        let step = random.pick(&["e(T, Y)", "e(T, Y)", "e(Y, T)", "f(T, Y)", "w(T, Y, 1)"]);
        text += &format!("t{to}(Y{new}) :- t{from}(T{old}), {step}{step_cost}.\n");
    }
    let (state, goal) = (1 + random.below(2), random.below(3));
    if first.is_empty() {
        return text + &format!("?- answer :- t{state}({goal}).");
    }
    text + &format!("tie(min(D)) :- t{state}({goal}, D). ?- tie(D).")
}

/// A recursion that only extends paths, along arcs that have no cycle, and some of its readers.
pub fn listed_paths(random: &mut Random) -> String {
    let extend = random.pick(&["@append", "@prepend"]);
    let mut text = "rising(T, Y, e) :- e(T, Y), T < Y. rising(T, Y, w(W)) :- w(T, Y, W), T < Y.
        falling(T, Y, e) :- f(Y, T), T < Y. stays(T) :- u(T).
        p0(Y, path(Y)) :- u(Y).\n"
        .to_owned();
    if random.one_in(3) {
        text += &format!("p1(Y, P) :- rising(T, Y, Step), {extend}(path(T), Step, Y, P).\n");
    }
    for number in 0..2 + random.below(3) {
        let (from, to) = if number < 2 { (number, 1 - number) } else { (random.below(2), random.below(2)) };
        text += &match random.pick(&["rising", "rising", "falling", "stays"]) {
            "stays" => format!("p{to}(T, P) :- p{from}(T, P), stays(T).\n"),
            arcs => format!("p{to}(Y, P) :- p{from}(T, P0), {arcs}(T, Y, Step), {extend}(P0, Step, Y, P).\n"),
        };
    }
    text + random.pick(&[
        "?- p1(Y, P).",
        "?- p0(2, P).",
        "?- answer(P) :- p1(4, P), not p0(3, P).",
        "g(count(P)) :- p1(_, P).",
    ])
}

/// A closure in one of several spellings, or nearly one, whose nodes are asked to reach each other.
pub fn mutual(random: &mut Random) -> String {
    let step = random.pick(&["e(T, Y)", "e(Y, T)", "w(T, Y, V), V < 2", "e(T, Y), not u(Y)"]);
    let (first, later) = (step.replace('T', "X"), format!("t(X, Y) :- t(X, T), {step}."));
    let closure = match random.below(7) {
        0 | 1 => format!("t(X, Y) :- {first}. {later}"),
        2 => format!("t(X, X) :- {}. {later}", random.pick(&["@node(X)", "u(X)"])),
        3 => format!("t(X, X) :- u(X). t(X, Y) :- {first}. t(X, Y) :- f(X, Y). {later} t(X, Y) :- t(X, T), f(T, Y)."),
        4 => format!("t(X, X) :- u(X). t(X, Y) :- s(X, Y). s(X, Y) :- {first}. {}", later.replace("t(X", "s(X")),
        5 => format!("t(X, Y) :- f(X, Y). {later}"),
        _ => format!("t(X, Y) :- {first}. {later} t(X, Y) :- t(X, T), f(T, Y)."),
    };
    let head =
        random.pick(&["g(X, Y)", "g(X, min(Y))", "g(max(X), Y)", "g(X, count(Y))", "g(X, X)", "g(min(X), max(Y))"]);
    if random.one_in(4) {
        let asked = random.pick(&["t(X, X)", "t(X, X), u(X)", "e(X, Y), t(Y, Y)", "u(X), not t(X, X)"]);
        return format!("{closure}\n?- answer(X) :- {asked}.");
    }
    let others = random.pick(&["", "", ", X != Y", ", u(X)", ", f(Y, _)"]);
    format!("{closure}\n{head} :- t(X, Y), t(Y, X){others}.\n?- g(A, B).")
}

/// A closure whose ends are bound by different atoms, as in a triangle.
pub fn closure_in_cycle(random: &mut Random) -> String {
    let closures = "t(X, Y) :- e(X, Y). t(X, Y) :- t(X, T), e(T, Y). s(X, X) :- u(X). s(X, Y) :- s(X, T), f(T, Y).";
    let others = random.pick(&[
        "f(X, Y), w(Y, Z, _)",
        "f(X, Y), s(Y, Z)",
        "w(Y, X, V), w(Y, Z, V)",
        "f(X, Y), f(Y, M), w(M, Z, 1)",
        "u(X), u(Z), Y = X",
        "f(X, Y), f(Z, Y), X != Z",
    ]);
    let tested = random.pick(&["t(X, Z)", "t(Z, X)", "not t(X, Z)", "t(Z, X), not t(X, Z)", "t(X, Z), t(Y, Z)"]);
    let head = random.pick(&["X", "X, Y", "Z, X", "X, Y, Z"]);
    format!("{closures}\n?- answer({head}) :- {others}, {tested}.")
}
