//! Turns formula text into a [`Formula`], by precedence climbing.

use crate::formula::{Formula, Node, NodeId, Nodes};
use crate::{Error, Letter};

const MAX_NESTING: usize = 200;
const MAX_BYTES: usize = 100_000;
const MAX_PROPOSITIONS: usize = Letter::BITS as usize;

/// Binary operators, from the loosest binding to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binary {
    Iff,
    Implies,
    Or,
    And,
    Until,
}

impl Binary {
    fn named(token: &str) -> Option<Self> {
        Some(match token {
            "<->" => Self::Iff,
            "->" | "implies" => Self::Implies,
            "|" | "||" | "or" => Self::Or,
            "&" | "&&" | "and" => Self::And,
            "U" => Self::Until,
            _ => return None,
        })
    }

    /// Whether this operator belongs inside the right operand of `outer`.
    fn binds_within(self, outer: Self) -> bool {
        self > outer || (self == outer && matches!(self, Self::Implies | Self::Until))
    }
}

pub(crate) fn parse(text: &str, propositions: &[&str]) -> Result<Formula, Error> {
    Error::check_size(text.len(), MAX_BYTES, "bytes")?;
    Error::check_size(propositions.len(), MAX_PROPOSITIONS, "propositions")?;
    let mut parser =
        Parser { text, rest: text.trim_start(), propositions, nodes: Nodes::default() };
    let root = parser.expression(None, 0)?;
    if !parser.rest.is_empty() {
        return Err(parser.expected("an operator or the end"));
    }
    Ok(Formula { nodes: parser.nodes, root })
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    propositions: &'a [&'a str],
    nodes: Nodes,
}

impl<'a> Parser<'a> {
    fn expression(&mut self, outer: Option<Binary>, depth: usize) -> Result<NodeId, Error> {
        let mut left = self.operand(depth)?;
        while let Some(operator) = Binary::named(self.peek())
            && outer.is_none_or(|outer| operator.binds_within(outer))
        {
            self.advance();
            let right = self.expression(Some(operator), depth + 1)?;
            let node = match operator {
                Binary::Iff => Node::Or(
                    self.nodes.intern(Node::And(left, right)),
                    self.nodes.intern(Node::And(!left, !right)),
                ),
                Binary::Implies => Node::Or(!left, right),
                Binary::Or => Node::Or(left, right),
                Binary::And => Node::And(left, right),
                Binary::Until => Node::Until(left, right),
            };
            left = self.nodes.intern(node);
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<NodeId, Error> {
        Error::check_size(depth, MAX_NESTING, "levels of nesting")?;
        let token = self.peek();
        match token {
            "(" => {
                self.advance();
                let inner = self.expression(None, depth + 1)?;
                if self.peek() != ")" {
                    return Err(self.expected("an operator or `)`"));
                }
                self.advance();
                Ok(inner)
            }
            "!" | "not" | "X" | "F" | "G" => {
                self.advance();
                let inner = self.operand(depth + 1)?;
                let truth = self.nodes.intern(Node::Constant(true));
                Ok(match token {
                    "X" => self.nodes.intern(Node::Next(inner)),
                    "F" => self.nodes.intern(Node::Until(truth, inner)),
                    "G" => self.nodes.intern(Node::Release(!truth, inner)),
                    _ => !inner,
                })
            }
            _ => self.atom(token),
        }
    }

    fn atom(&mut self, token: &str) -> Result<NodeId, Error> {
        let index = self.propositions.iter().position(|name| *name == token);
        let node = match (token, index) {
            ("true" | "false", _) => Node::Constant(token == "true"),
            (_, Some(index)) => Node::Literal(index, true),
            (_, None) => {
                let known = self.propositions.join(", ");
                return Err(self.expected(&format!("a proposition ({known})")));
            }
        };
        self.advance();
        Ok(self.nodes.intern(node))
    }

    /// The next token, which is empty at the end of the text.
    fn peek(&self) -> &'a str {
        let rest = self.rest;
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_');
        let length = match word.unwrap_or(rest.len()) {
            0 => ["<->", "->", "&&", "||"]
                .into_iter()
                .find(|symbol| rest.starts_with(symbol))
                .map_or(rest.chars().next().map_or(0, char::len_utf8), str::len),
            length => length,
        };
        &rest[..length]
    }

    fn advance(&mut self) {
        self.rest = self.rest[self.peek().len()..].trim_start();
    }

    fn expected(&self, what: &str) -> Error {
        let read = &self.text[..self.text.len() - self.rest.len()];
        Error::Syntax {
            column: read.chars().count() + 1,
            problem: match self.peek() {
                "" => format!("expected {what}, found the end"),
                token => format!("expected {what}, found `{token}`"),
            },
        }
    }
}
