//! The ways in which Spot and SPIN write operators, beside our own.
//!
//! A word is an operator only where it could not be a name, so `W & always(x)` is two propositions.

use crate::cursor::Cursor;
use crate::syntax::Binary;

/// Each with our own. None comes after one that it begins with.
const SYMBOLS: [(&str, &str); 21] = [
    ("[]", "G"),
    ("□", "G"),
    ("<>", "F"),
    ("◇", "F"),
    ("X[!]", "X"),
    ("○", "X"),
    ("~", "!"),
    ("¬", "!"),
    ("/\\", "&"),
    ("∧", "&"),
    ("\\/", "|"),
    ("∨", "|"),
    ("⊕", "xor"),
    ("=>", "->"),
    ("⇒", "->"),
    ("-->", "->"),
    ("→", "->"),
    ("<=>", "<->"),
    ("<-->", "<->"),
    ("↔", "<->"),
    ("⇔", "<->"),
];

/// An operator, as it is written and as we spell it.
pub(crate) type Spelt<'a> = (&'a str, &'a str);

/// What is next, where an operator between two operands may stand.
pub(crate) fn infix<'a>(cursor: &Cursor<'a>) -> Spelt<'a> {
    let written = cursor.peek();
    let ours = match written {
        "until" | "stronguntil" => "U",
        "weakuntil" => "W",
        "release" | "V" => "R",
        "equivalent" => "<->",
        "^" => "xor",
        _ => written,
    };
    symbol(cursor).unwrap_or((written, ours))
}

/// What is next, where an operand begins. Of a word such as `GF`, that is the first letter.
pub(crate) fn prefix<'a>(cursor: &Cursor<'a>) -> Spelt<'a> {
    let written = cursor.peek();
    let operator = match written {
        "always" => Some((written, "G")),
        "eventually" => Some((written, "F")),
        "next" => Some((written, "X")),
        _ if written.len() > 1 && written.chars().all(|letter| "FGX".contains(letter)) => {
            Some((&written[..1], &written[..1]))
        }
        _ => None,
    };
    symbol(cursor).or(operator.filter(|_| !is_a_name(*cursor))).unwrap_or((written, written))
}

fn symbol(cursor: &Cursor) -> Option<Spelt<'static>> {
    SYMBOLS.into_iter().find(|(written, _)| cursor.sees(written))
}

/// Whether the next word, with any arguments, is followed by what may follow a proposition.
fn is_a_name(mut cursor: Cursor) -> bool {
    let mut is_whole = cursor.name(true, "").is_ok();
    if cursor.eat("(") {
        while is_whole && !cursor.eat(")") {
            is_whole = cursor.name(true, "").is_ok() && (cursor.eat(",") || cursor.sees(")"));
        }
    }
    let is_followed = ends_an_operand(&cursor);
    // The `R` of `GF R & a` could be an operator, but for what follows it in turn.
    let is_operand = matches!(cursor.advance(), "W" | "R" | "M" | "V") && ends_an_operand(&cursor);
    is_whole && is_followed && !is_operand
}

fn ends_an_operand(cursor: &Cursor) -> bool {
    matches!(cursor.peek(), "" | ")") || Binary::named(infix(cursor).1).is_some()
}
