//! Formulas in the notation of `.structuredslugs`.

use super::spec::{AT_MOST, Connective, Formula, Node, Relation, Spec, Sum};
use crate::Error;
use crate::cursor::Cursor;

/// The loosest first. All group to the left, as in slugs: even implication.
const CONNECTIVES: [(Connective, &[&str]); 5] = [
    (Connective::Iff, &["<-->", "<->"]),
    (Connective::Implies, &["-->", "->"]),
    (Connective::Xor, &["^"]),
    (Connective::Or, &["||", "|", "\\/"]),
    (Connective::And, &["&&", "&", "/\\"]),
];
const RELATIONS: [(&str, Relation); 7] = [
    ("<=", AT_MOST),
    (">=", [false, true, true]),
    ("!=", [true, false, true]),
    ("==", [false, true, false]),
    ("=", [false, true, false]),
    ("<", [true, false, false]),
    (">", [false, false, true]),
];

/// Brackets may hold either, so the two are told apart as they are read.
enum Value {
    Truth(usize),
    Number(Sum),
}

struct Reader<'a> {
    spec: &'a Spec,
    formula: &'a mut Formula,
    cursor: Cursor<'a>,
    in_next: bool,
    depth: usize,
}

pub(super) fn read(spec: &Spec, formula: &mut Formula, text: &str) -> Result<usize, super::Error> {
    let line = formula.line;
    let whole = |cursor| {
        let mut reader = Reader { spec, formula, cursor, in_next: false, depth: 0 };
        let value = reader.joined(0)?;
        let root = reader.truth(value)?;
        reader.cursor.require("", "an operator or the end")?;
        Ok(root)
    };
    Cursor::new(text).and_then(whole).map_err(|error| match error {
        Error::Syntax { column, problem } => super::Error::Syntax { line, column, problem },
        other => super::Error::Syntax { line, column: 1, problem: other.to_string() },
    })
}

impl Reader<'_> {
    fn joined(&mut self, level: usize) -> Result<Value, Error> {
        let Some(&(how, spellings)) = CONNECTIVES.get(level) else { return self.unary() };
        let mut value = self.joined(level + 1)?;
        while let Some(spelling) = spellings.iter().find(|each| self.cursor.sees(each)) {
            let left = self.truth(value)?;
            self.cursor.eat_text(spelling);
            let right = self.joined(level + 1).and_then(|value| self.truth(value))?;
            value = Value::Truth(self.formula.add(Node::Join(how, left, right)));
        }
        Ok(value)
    }

    fn unary(&mut self) -> Result<Value, Error> {
        self.depth += 1;
        Cursor::check_depth(self.depth).map_err(|error| self.cursor.problem(error.to_string()))?;
        let (before, word) = (self.cursor, self.cursor.peek());
        let is_operator = |words: &[&str]| words.contains(&word) && self.spec.find(word).is_none();
        let value = if is_operator(&["G", "F"]) || before.sees("[]") || before.sees("<>") {
            let problem =
                "the section says `always` or `infinitely often`: leave this operator out";
            return Err(before.problem(problem.into()));
        } else if (is_operator(&["X", "next"]) && self.cursor.eat(word))
            || self.cursor.eat_text("()")
        {
            if std::mem::replace(&mut self.in_next, true) {
                return Err(before.problem("only one step ahead can be spoken of".into()));
            }
            let value = self.unary()?;
            self.in_next = false;
            value
        } else if self.cursor.eat("!") || self.cursor.eat("~") {
            let operand = self.unary().and_then(|value| self.truth(value))?;
            Value::Truth(self.formula.add(Node::Not(operand)))
        } else {
            self.comparison()?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn comparison(&mut self) -> Result<Value, Error> {
        let value = self.sum()?;
        let found = RELATIONS.iter().find(|(spelling, _)| self.cursor.sees(spelling));
        let Some(&(spelling, relation)) = found.filter(|_| !self.at_arrow()) else {
            return Ok(value);
        };
        let left = self.number(value)?;
        self.cursor.eat_text(spelling);
        let right = self.sum().and_then(|value| self.number(value))?;
        let difference = self.small(right.times(-1).and_then(|right| left.plus(right)))?;
        Ok(Value::Truth(self.formula.add(Node::Compare(difference, relation))))
    }

    fn sum(&mut self) -> Result<Value, Error> {
        let mut value = self.product()?;
        while matches!(self.cursor.peek(), "+" | "-") && !self.at_arrow() {
            let left = self.number(value)?;
            let sign = if self.cursor.advance() == "+" { 1 } else { -1 };
            let right = self.product().and_then(|value| self.number(value))?;
            value =
                Value::Number(self.small(right.times(sign).and_then(|right| left.plus(right)))?);
        }
        Ok(value)
    }

    fn product(&mut self) -> Result<Value, Error> {
        let mut value = self.atom()?;
        while self.cursor.peek() == "*" {
            let (left, sign) = (self.number(value)?, self.cursor);
            self.cursor.advance();
            let right = self.atom().and_then(|value| self.number(value))?;
            let product = match (left.terms.is_empty(), right.terms.is_empty()) {
                (true, _) => right.times(left.constant),
                (_, true) => left.times(right.constant),
                _ => return Err(sign.problem("one side of `*` must be a constant".into())),
            };
            value = Value::Number(self.small(product)?);
        }
        Ok(value)
    }

    fn atom(&mut self) -> Result<Value, Error> {
        for (opening, closing) in [("(", ")"), ("[", "]")] {
            if self.cursor.eat(opening) {
                let value = self.joined(0)?;
                return self.cursor.require(closing, &format!("`{closing}`")).map(|()| value);
            }
        }
        let (before, sign) = (self.cursor, if self.cursor.eat("-") { -1 } else { 1 });
        let name = self.cursor.name(true, "a variable, a number or `(`")?;
        if name.bytes().all(|byte| byte.is_ascii_digit()) {
            let sum = name.parse().ok().and_then(|number| Sum::constant(sign).times(number));
            return sum
                .map(Value::Number)
                .ok_or_else(|| before.problem("too large a number".into()));
        } else if sign < 0 {
            return Err(before.problem("only a number can have a sign: subtract from 0".into()));
        } else if name == "TRUE" || name == "FALSE" {
            return Ok(Value::Truth(self.formula.add(Node::Constant(name == "TRUE"))));
        }
        let primed = self.cursor.eat("'") || self.cursor.eat("’");
        if primed && (self.in_next || self.cursor.sees("'")) {
            return Err(before.problem("only one step ahead can be spoken of".into()));
        }
        let mention = self.spec.mention(name, primed || self.in_next, self.formula.section);
        let mention = mention.map_err(|problem| before.problem(problem))?;
        Ok(match self.spec.variables[mention.variable].range {
            Some(_) => Value::Number(Sum { constant: 0, terms: vec![(1, mention)] }),
            None => Value::Truth(self.formula.add(Node::Bit(mention, 0))),
        })
    }

    fn at_arrow(&self) -> bool {
        ["<-->", "<->", "-->", "->"].iter().any(|arrow| self.cursor.sees(arrow))
    }

    fn truth(&self, value: Value) -> Result<usize, Error> {
        let Value::Truth(node) = value else { return Err(self.cursor.expected("a comparison")) };
        Ok(node)
    }

    fn number(&self, value: Value) -> Result<Sum, Error> {
        let problem = || "what comes before this is no number: compare Booleans with `<->`".into();
        let Value::Number(sum) = value else { return Err(self.cursor.problem(problem())) };
        Ok(sum)
    }

    fn small(&self, sum: Option<Sum>) -> Result<Sum, Error> {
        sum.ok_or_else(|| self.cursor.problem("too large a number".into()))
    }
}
