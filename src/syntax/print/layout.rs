//! Lays out a concrete tree: the spaces between tokens, the line breaks and the indentation.
//!
//! As in Oppen's and Wadler's printers, a sequence of nodes stays on one line if it fits. Otherwise it
//! is split at all its joints of the weakest kind, and each part is laid out in the same way. A sequence
//! that its author split at a joint is split as if it did not fit.

use unicode_width::UnicodeWidthStr;

use super::concrete::{Comment, File, Leaf, Node};
use crate::syntax::lexer::Token;

const WIDTH: usize = 120;
const INDENT: usize = 4;

/// The same symbol takes other spaces in a label than elsewhere.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Body,
    /// Between parentheses, or in the conditions of a step.
    Arguments,
    Label,
    /// `{1,3}`
    Bounds,
}

/// A place between two nodes where a line may end, from the weakest kind to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Joint {
    /// After `:-`.
    Neck,
    /// Before `return`, `order by` or `limit`.
    Clause,
    Comma,
    /// Before the next edge of a chain, or its `shortest`.
    Edge,
    Choice,
    Intersection,
    Sequence,
}

pub fn write(file: &File<'_>, line_break: &'static str) -> String {
    let mut writer =
        Writer { text: String::new(), line_break, line_start: 0, pending: Pending::Nothing, may_skip_line: false };
    for statement in &file.statements {
        writer.pending = Pending::Line(0);
        if statement[0].starts_with(&["define", "show", "forbid"]) {
            writer.in_line(statement, Context::Body, 0);
        } else {
            writer.sequence(statement, Context::Body, 0);
        }
    }
    writer.comments(&file.comments, 0);
    if !writer.text.is_empty() {
        writer.text += line_break;
    }
    writer.text
}

/// The white space before the next token. It is not written at once, since a comment may still end the current line.
#[derive(Clone, Copy, PartialEq)]
enum Pending {
    Nothing,
    Space,
    /// A new line, with this indentation.
    Line(usize),
}

struct Writer {
    text: String,
    line_break: &'static str,
    line_start: usize,
    pending: Pending,
    /// Whether an empty line of the author's is kept here. One directly after an opening bracket is dropped.
    may_skip_line: bool,
}

impl Writer {
    fn sequence(&mut self, nodes: &[Node<'_>], context: Context, indent: usize) {
        let joints = joints(nodes, context);
        let weakest = joints.iter().map(|&(_, joint)| joint).min();
        let Some(weakest) = weakest.filter(|_| !self.fits(nodes, context, indent)) else {
            return self.in_line(nodes, context, indent);
        };

        let continues_first_line = matches!(weakest, Joint::Neck | Joint::Edge)
            || (weakest == Joint::Comma && nodes[0].starts_with(&["return", "order", "limit", "?-"]));
        let later_indent = if continues_first_line { indent + INDENT } else { indent };
        let (mut start, mut indent) = (0, indent);
        for (end, _) in joints.into_iter().filter(|&(_, joint)| joint == weakest) {
            self.sequence(&nodes[start..end], context, indent);
            (start, indent) = (end, later_indent);
            self.pending = Pending::Line(indent);
        }
        self.sequence(&nodes[start..], context, indent);
    }

    /// Writes the nodes one after the other. Lines are broken only inside brackets whose content does not fit.
    fn in_line(&mut self, nodes: &[Node<'_>], context: Context, indent: usize) {
        for (position, node) in nodes.iter().enumerate() {
            if position > 0 && has_space_before(nodes, position, context) {
                self.pending = Pending::Space;
            }
            self.leaf(node.first(), indent);
            let Node::Brackets { inside, close, .. } = node else { continue };

            let inner = context_inside(nodes, position, context);
            let room = WIDTH.saturating_sub(self.column());
            let after = nodes[position + 1..].iter().map_while(|node| match node {
                Node::Leaf(leaf) => Some(leaf.token.text().width() + usize::from(!node.starts_with(&[",", "."]))),
                Node::Brackets { .. } => None,
            });
            let width = width_after_opening(nodes, position, context).map(|width| width + after.sum::<usize>());
            if width.is_some_and(|width| width <= room || inside.len() < 2 || inner == Context::Bounds) {
                let padding = if inner == Context::Body { Pending::Space } else { Pending::Nothing };
                self.pending = padding;
                self.in_line(inside, inner, indent);
                self.pending = padding;
                self.leaf(close, indent);
                continue;
            }

            (self.pending, self.may_skip_line) = (Pending::Line(indent + INDENT), false);
            self.sequence(inside, inner, indent + INDENT);
            self.comments(&close.comments, indent + INDENT);
            self.pending = Pending::Line(indent);
            self.push(close.token.text(), 0);
        }
    }

    fn fits(&self, nodes: &[Node<'_>], context: Context, indent: usize) -> bool {
        let column = if matches!(self.pending, Pending::Line(_)) { indent } else { self.column() };
        width(nodes, context).is_some_and(|width| column + width <= WIDTH)
    }

    fn column(&self) -> usize {
        self.text[self.line_start..].width()
    }

    fn leaf(&mut self, leaf: &Leaf<'_>, indent: usize) {
        let indent = if let Pending::Line(pending) = self.pending { pending } else { indent + INDENT };
        self.comments(&leaf.comments, indent);
        if !leaf.comments.is_empty() && leaf.line_breaks > 0 {
            self.pending = Pending::Line(indent);
        } else if !leaf.comments.is_empty() && self.pending == Pending::Nothing {
            self.pending = Pending::Space;
        }
        self.push(leaf.token.text(), leaf.line_breaks);
    }

    /// A comment stays at the end of its line, or on a line of its own.
    fn comments(&mut self, comments: &[Comment<'_>], indent: usize) {
        for comment in comments {
            if comment.line_breaks == 0 && !self.text.is_empty() {
                let pending = std::mem::replace(&mut self.pending, Pending::Space);
                self.push(comment.text, 0);
                self.pending = pending;
            } else {
                self.pending = Pending::Line(indent);
                self.push(comment.text, comment.line_breaks);
            }
        }
    }

    /// Writes the pending white space and then `text`, before which the author had `line_breaks` line breaks.
    fn push(&mut self, text: &str, line_breaks: usize) {
        match std::mem::replace(&mut self.pending, Pending::Nothing) {
            Pending::Line(indent) if !self.text.is_empty() => {
                self.text += &self.line_break.repeat(if self.may_skip_line && line_breaks > 1 { 2 } else { 1 });
                self.line_start = self.text.len();
                self.text += &" ".repeat(indent);
            }
            Pending::Space => self.text.push(' '),
            Pending::Line(_) | Pending::Nothing => {}
        }
        self.text += text;
        self.may_skip_line = true;
    }
}

/// Each position before which a line may end.
fn joints(nodes: &[Node<'_>], context: Context) -> Vec<(usize, Joint)> {
    let is_edge = |node: &Node<'_>| node.starts_with(&["-[", "<-[", "=[", "<=["]);
    let is_ordered = nodes.iter().any(|node| node.starts_with(&["order"]));
    let joint = |position: usize| {
        let (before, node) = (&nodes[position - 1], &nodes[position]);
        match context {
            Context::Bounds => None,
            Context::Label if node.starts_with(&["|"]) => Some(Joint::Choice),
            Context::Label if node.starts_with(&["&"]) => Some(Joint::Intersection),
            Context::Label if node.starts_with(&[".", "/"]) => Some(Joint::Sequence),
            Context::Label => None,
            _ if before.starts_with(&[":-"]) => Some(Joint::Neck),
            _ if node.starts_with(&["return", "order"]) => Some(Joint::Clause),
            _ if node.starts_with(&["limit"]) && !is_ordered => Some(Joint::Clause),
            _ if before.starts_with(&[","]) && !node.starts_with(&["."]) => Some(Joint::Comma),
            _ if is_edge(node) || node.starts_with(&["shortest", "trail", "acyclic", "simple"]) => {
                let same_item = nodes[..position].iter().rev().take(4).take_while(|node| !node.starts_with(&[","]));
                same_item.into_iter().any(is_edge).then_some(Joint::Edge)
            }
            _ => None,
        }
    };
    (1..nodes.len()).filter_map(|position| Some((position, joint(position)?))).collect()
}

/// The width of the nodes on one line, unless a comment or the author's line breaks keep them from sharing one.
/// Comments before the first token do not count.
fn width(nodes: &[Node<'_>], context: Context) -> Option<usize> {
    if joints(nodes, context).iter().any(|&(position, _)| nodes[position].first().line_breaks > 0) {
        return None;
    }
    let mut width = 0;
    for (position, node) in nodes.iter().enumerate() {
        width += node.first().token.text().width();
        if position > 0 {
            width += comments_width(node.first())? + usize::from(has_space_before(nodes, position, context));
        }
        width += width_after_opening(nodes, position, context)?;
    }
    Some(width)
}

/// Like `width`, for what follows the first token of one node.
fn width_after_opening(nodes: &[Node<'_>], position: usize, context: Context) -> Option<usize> {
    let Node::Brackets { inside, close, .. } = &nodes[position] else { return Some(0) };
    let inner = context_inside(nodes, position, context);
    let first = inside.first().map(Node::first);
    if first.is_some_and(|first| first.line_breaks > 0) {
        return None;
    }
    let comments = first.map_or(Some(0), comments_width)? + comments_width(close)?;
    let padding = if inner == Context::Body { 2 } else { 0 };
    Some(comments + padding + width(inside, inner)? + close.token.text().width())
}

fn comments_width(leaf: &Leaf<'_>) -> Option<usize> {
    let is_in_line =
        |comment: &Comment<'_>| comment.line_breaks + leaf.line_breaks == 0 && !comment.text.contains('\n');
    leaf.comments.iter().map(|comment| is_in_line(comment).then(|| 1 + comment.text.width())).sum()
}

fn context_inside(nodes: &[Node<'_>], position: usize, context: Context) -> Context {
    let Node::Brackets { open, inside, .. } = &nodes[position] else { return context };
    let is_bound = |node: &Node<'_>| matches!(node.first().token, Token::Number(_) | Token::Symbol(","));
    match (open.token.text(), context) {
        ("(", Context::Label) if !follows_name(nodes, position, context) => Context::Label,
        ("{", Context::Label) if inside.iter().all(is_bound) => Context::Bounds,
        ("(", _) | ("{", Context::Label) => Context::Arguments,
        ("{", _) => Context::Body,
        _ => Context::Label,
    }
}

/// Whether parentheses at this position hold the arguments of the name before them.
fn follows_name(nodes: &[Node<'_>], position: usize, context: Context) -> bool {
    let Some(Node::Leaf(before)) = nodes[..position].last() else { return false };
    match before.token {
        Token::Symbol(symbol) => symbol == "_",
        Token::Keyword(_) => context == Context::Label,
        _ => true,
    }
}

fn has_space_before(nodes: &[Node<'_>], position: usize, context: Context) -> bool {
    let (before, node) = (&nodes[position - 1], &nodes[position]);
    match context {
        Context::Bounds => false,
        // Together, `-` and `[` would be one token.
        Context::Label if matches!((before.first().token.text(), node.first().token.text()), ("-", "[")) => true,
        Context::Label => [before, node].iter().any(|side| side.starts_with(&["|", "&", ".", "/"])),
        _ if node.starts_with(&[",", "."]) => false,
        _ if node.starts_with(&["("]) && follows_name(nodes, position, context) => false,
        _ if before.starts_with(&["-"]) => nodes[..position - 1].last().is_some_and(ends_operand),
        _ => true,
    }
}

/// Whether a `-` after this node subtracts.
fn ends_operand(node: &Node<'_>) -> bool {
    node.starts_with(&["(", "_"]) || !matches!(node.first().token, Token::Symbol(_) | Token::Keyword(_))
}
