//! Reads a specification, line by line.

use super::error::{Error, place};
use super::spec::{Formula, Section, Spec};
use super::{infix, prefix};

const SECTIONS: [(&str, Section); 8] = [
    ("INPUT", Section::Input),
    ("OUTPUT", Section::Output),
    ("ENV_INIT", Section::EnvInit),
    ("SYS_INIT", Section::SysInit),
    ("ENV_TRANS", Section::EnvTrans),
    ("SYS_TRANS", Section::SysTrans),
    ("ENV_LIVENESS", Section::EnvLiveness),
    ("SYS_LIVENESS", Section::SysLiveness),
];

pub(super) fn parse(text: &str) -> Result<Spec, Error> {
    let (mut spec, mut section, mut pending) = (Spec::default(), None, Vec::new());
    for (whole, line) in text.trim_start_matches('\u{feff}').lines().zip(1..) {
        let text = without_comment(whole);
        let start = text.len() - text.trim_start().len();
        let at_start = |problem| place(line, text, start, problem);
        match (heading(text.trim()), section) {
            _ if text.trim().is_empty() => {}
            (Some(name), _) if spec.find(name).is_none() => {
                let found = SECTIONS.iter().find(|(known, _)| name.eq_ignore_ascii_case(known));
                let known = SECTIONS.map(|(name, _)| name).join(", ");
                let problem = || at_start(format!("`{name:.60}` is none of {known}"));
                section = Some(found.ok_or_else(problem)?.1);
            }
            (_, None) => return Err(at_start("expected a section, such as [INPUT]".into())),
            (_, Some(kind @ (Section::Input | Section::Output))) => {
                spec.declare(text.trim(), kind == Section::Input).map_err(at_start)?;
            }
            // Variables may be declared after their use.
            (_, Some(section)) => pending.push((section, line, text)),
        }
    }
    if spec.variables.is_empty() {
        return Err(place(1, "", 0, "expected variables, under [INPUT] or [OUTPUT]".into()));
    }
    for (section, line, text) in pending {
        let mut formula = Formula { section, line, nodes: Vec::new(), root: 0 };
        let read = if prefix::recognises(&spec, text) { prefix::read } else { infix::read };
        formula.root = read(&spec, &mut formula, text)?;
        spec.formulas.push(formula);
    }
    Ok(spec)
}

fn without_comment(line: &str) -> &str {
    let starts_one =
        |&(at, _): &(usize, &str)| at == 0 || line[..at].ends_with(char::is_whitespace);
    line.match_indices('#').find(starts_one).map_or(line, |(at, _)| &line[..at])
}

fn heading(text: &str) -> Option<&str> {
    let name = text.strip_prefix('[')?.strip_suffix(']')?.trim();
    let is_word = name.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
    (is_word && !["TRUE", "FALSE"].contains(&name)).then_some(name)
}
