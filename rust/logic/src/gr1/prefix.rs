//! Formulas in prefix notation, as in `.slugsin`. They can be very deep, so nothing here recurses.

use super::error::{Error, place};
use super::spec::{Connective, Formula, Node, Spec};

/// What is waiting for an operand.
enum Open {
    Not,
    Join(Connective, Option<usize>),
    /// A memory buffer, with how many formulas it still lacks.
    Buffer(usize),
}

/// Either format may have such lines. Those that read both ways mean the same in both.
pub(super) fn recognises(spec: &Spec, text: &str) -> bool {
    let mut words = text.split_whitespace().skip_while(|&word| word == "!");
    match (words.next(), words.next()) {
        (Some("&" | "|" | "^" | "$" | "?"), _) | (Some("0" | "1"), None) => true,
        (Some(word), None) => bit(spec, word.strip_suffix('\'').unwrap_or(word)).is_some(),
        _ => false,
    }
}

pub(super) fn read(spec: &Spec, formula: &mut Formula, text: &str) -> Result<usize, Error> {
    let line = formula.line;
    let at = |word: &str, problem| {
        place(line, text, word.as_ptr().addr() - text.as_ptr().addr(), problem)
    };
    let (mut words, mut open) = (text.split_whitespace(), Vec::new());
    let mut buffers: Vec<Vec<usize>> = Vec::new();
    let mut next = |what: &str| {
        let end = &text[text.trim_end().len()..];
        words.next().ok_or_else(|| at(end, format!("expected {what}, found the end")))
    };
    let root = 'formula: loop {
        let word = next("a formula")?;
        let mut done = match word {
            "!" | "&" | "|" | "^" => {
                open.push(match word {
                    "!" => Open::Not,
                    "&" => Open::Join(Connective::And, None),
                    "|" => Open::Join(Connective::Or, None),
                    _ => Open::Join(Connective::Xor, None),
                });
                continue;
            }
            "$" => {
                let count = next("a count")?;
                let size = count.parse().ok().filter(|&size| size > 0);
                open.push(Open::Buffer(size.ok_or_else(|| at(count, "expected a count".into()))?));
                buffers.push(Vec::new());
                continue;
            }
            "?" => {
                let index = next("a number")?;
                let kept = index.parse().ok().and_then(|index: usize| buffers.last()?.get(index));
                *kept.ok_or_else(|| at(index, "the buffer has no such formula yet".into()))?
            }
            "0" | "1" => formula.add(Node::Constant(word == "1")),
            _ => {
                let name = word.strip_suffix('\'').unwrap_or(word);
                let problem = || format!("`{name:.60}` is not declared as a Boolean");
                let (name, bit) = bit(spec, name).ok_or_else(|| at(word, problem()))?;
                let mention = spec.mention(name, word.ends_with('\''), formula.section);
                formula.add(Node::Bit(mention.map_err(|problem| at(word, problem))?, bit))
            }
        };
        loop {
            match open.pop() {
                None => break 'formula done,
                Some(Open::Not) => done = formula.add(Node::Not(done)),
                Some(Open::Join(how, Some(first))) => {
                    done = formula.add(Node::Join(how, first, done))
                }
                Some(Open::Join(how, None)) => break open.push(Open::Join(how, Some(done))),
                Some(Open::Buffer(1)) => drop(buffers.pop()),
                Some(Open::Buffer(lacking)) => {
                    buffers.last_mut().expect("one is open").push(done);
                    break open.push(Open::Buffer(lacking - 1));
                }
            }
        }
    };
    match words.next() {
        Some(word) => Err(at(word, format!("expected the end, found `{word:.60}`"))),
        None => Ok(root),
    }
}

/// A Boolean, or an integer's bit by the name that slugs gives it, such as `x@0.0.7` or `x@1`.
fn bit<'a>(spec: &Spec, word: &'a str) -> Option<(&'a str, u32)> {
    if let Some(variable) = spec.find(word) {
        return spec.variables[variable].range.is_none().then_some((word, 0));
    }
    let (name, rest) = word.split_once('@')?;
    let (variable, bit) =
        (&spec.variables[spec.find(name)?], rest.split('.').next()?.parse().ok()?);
    (variable.range.is_some() && bit < variable.width()).then_some((name, bit))
}
