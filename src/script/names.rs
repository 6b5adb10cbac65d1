//! A name for each variable of an obligation: the source's, with a suffix for a later value.

use crate::program::Program;
use crate::proof::{Obligation, ghost_names, spent};
use crate::term::{Map, Op, Set, Term};

/// The words that SMT-LIB, a solver or a `source` script has a use for. Quoting does not free them.
const RESERVED: &str = "_ Array BINARY Bool DECIMAL HEXADECIMAL Int NUMERAL Real STRING abs and as assert ceil \
    const distinct div divide echo eqrange exists exit exp false forall if iff implies include is_int ite lambda \
    let log match max min mod normal_quantile not or par pop pow push rem reset select simplify sqrt store \
    to_int to_real true xor";

#[derive(Default)]
pub struct Names {
    variables: Map<Term, Term>,
    /// A variable for each choice that a join of branches leaves in a variable of the program.
    choices: Map<Term, Term>,
    notes: Map<Term, String>,
    taken: Set<String>,
}

/// `name` as SMT-LIB spells it.
pub fn symbol(name: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_.@".contains(c);
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    match starts_well && name.chars().all(is_plain) {
        true => name.into(),
        false => format!("|{}|", name.replace("||", "or")),
    }
}

/// What a later value of `variable` is called before its suffix, and what it is.
fn version_of(program: &Program, variable: Term, ghosts: &Map<Term, Term>) -> (String, String) {
    let drawn = program.sites.iter().find_map(|site| {
        let position = site.values.iter().position(|&it| it == variable)?;
        Some((site, site.targets.get(position).unwrap_or(&variable)))
    });
    match drawn {
        Some((site, target)) if site.is_block() => {
            (stem(program, *target), "after the block".into())
        }
        Some((site, target)) => (stem(program, *target), format!("drawn by {site}")),
        None => {
            let name = stem(program, ghosts.get(&variable).copied().unwrap_or(variable));
            (name.clone(), format!("a later value of {name}"))
        }
    }
}

/// A variable or a cell, less the numbers by which lowering tells its own variables apart.
fn stem(program: &Program, place: Term) -> String {
    let target = program.sites.iter().find_map(|site| {
        let position = site.values.iter().position(|&it| it == place)?;
        site.targets.get(position).filter(|&&it| it != place)
    });
    let name = target.map_or_else(|| place.to_string(), |it| format!("{it}'"));
    let bare = name.trim_end_matches(|c: char| c.is_ascii_digit());
    if bare.ends_with(".end") {
        bare.into()
    } else {
        name
    }
}

fn meaning(name: &str) -> Option<String> {
    let words = match name.get(..2) {
        _ if name == "#ω" => "the sum of the costs so far",
        Some("#M") => "the deviation of a sum from its mean, so far",
        Some("#V") => "what has been added to that sum's variance",
        Some("#k") => "how many rounds the loop has made",
        Some("j!") => "any index, for a quantifier of the goal",
        Some("k!") => "an index that is known to exist",
        _ if name.ends_with("@entry") => "at the entry of the block",
        _ if name.contains(".end") => "the end of the loop's range",
        _ => return None,
    };
    Some(words.into())
}

impl Names {
    /// `versions` are those of the obligation's block.
    pub fn new(obligation: &Obligation, versions: &[(Term, Term)]) -> Names {
        let (program, block) = (&*obligation.setting.program, &obligation.setting.block);
        let mut ghosts =
            (block.as_ref()).map_or_else(Map::default, |it| ghost_names(program, &it.0));
        ghosts.insert(spent(), Term::var("spent", spent().ty()));
        let formulas = obligation.hypotheses.iter().chain([&obligation.goal]);
        let is_named = |it: Term| it.is_var() || (*it.op() == Op::Ite && it.ty().is_number());
        let used: Set<Term> = formulas.flat_map(|it| it.find(is_named)).collect();

        let mut names = Names::default();
        for &variable in used.iter().filter(|&it| program.variables.contains(it)) {
            names.give(variable, stem(program, variable), None);
        }
        for (&ghost, name) in ghosts.iter().filter(|it| used.contains(it.0)) {
            names.give(ghost, name.to_string(), None);
        }
        let mut counts: Map<String, usize> = Map::default();
        let mut seen = Set::default();
        for &(mut version, variable) in versions
            .iter()
            .filter(|it| used.contains(&it.0) && seen.insert(it.0))
        {
            let (stem, note) = version_of(program, variable, &ghosts);
            if !version.is_var() {
                let stand_in = Term::var(&format!("#choice{}", names.choices.len()), version.ty());
                names.choices.insert(version, stand_in);
                version = stand_in;
            } else if names.variables.contains_key(&version) {
                continue;
            }
            let count = counts.entry(stem.clone()).or_default();
            *count += 1;
            names.give(version, format!("{stem}@{count}"), Some(note));
        }
        used.into_iter()
            .filter(|it| it.is_var())
            .for_each(|it| names.learn(it));
        names
    }

    /// Names the variables of `term` that have no name yet.
    pub fn learn(&mut self, term: Term) {
        for variable in term.vars() {
            let name = variable.to_string();
            match name.split_once('!') {
                _ if self.variables.contains_key(&variable) => {}
                Some((letter, _)) => {
                    let numbered = (2..).map(|number| format!("{letter}{number}"));
                    let mut all = [letter.to_owned()].into_iter().chain(numbered);
                    let free = all.find(|it| !self.taken.contains(it));
                    self.give(variable, free.unwrap_or_default(), None);
                }
                // The arguments of a sum as a function.
                None => match name
                    .strip_prefix('%')
                    .and_then(|it| it.parse::<usize>().ok())
                {
                    Some(place) => self.give(variable, format!("_{}", place + 1), None),
                    None => self.give(variable, name, None),
                },
            }
        }
    }

    fn give(&mut self, variable: Term, mut name: String, note: Option<String>) {
        while RESERVED.split(' ').any(|it| it == name) || !self.taken.insert(name.clone()) {
            name.push('_');
        }
        self.variables
            .insert(variable, Term::var(&name, variable.ty()));
        let note = note.or_else(|| meaning(variable.name()?));
        self.notes.extend(note.map(|it| (variable, it)));
    }

    pub fn rename(&self, term: Term) -> Term {
        self.spell(self.fold(term))
    }

    /// The same with its choices left in it, as the definition of one needs.
    pub fn spell(&self, term: Term) -> Term {
        term.substitute(&self.variables)
    }

    /// `term` with a variable for each choice that has a name.
    pub fn fold(&self, term: Term) -> Term {
        term.rewrite(&mut |part, _| self.choices.get(&part).copied())
    }

    /// The choices that have names.
    pub fn choices(&self) -> impl Iterator<Item = Term> {
        self.choices.keys().copied()
    }

    /// What the name of a choice stands for.
    pub fn unfold(&self, choice: Term) -> Option<Term> {
        let parts = Vec::from_iter(choice.args().iter().map(|&it| self.fold(it)));
        self.choices
            .contains_key(&choice)
            .then(|| Term::apply(&Op::Ite, &parts))
    }

    /// What a variable is, unless the source says.
    pub fn note(&self, variable: Term) -> Option<String> {
        self.notes.get(&variable).cloned()
    }

    /// The length of the rows of `array` that lie `depth` indices down, as a function.
    pub fn length(&self, array: Term, depth: usize) -> String {
        let indices: String = (1..=depth).map(|place| format!("[_{place}]")).collect();
        format!("len({}{indices})", self.rename(array))
    }

    /// An index to bind, whose name is that of no variable and of none of `outer`.
    pub fn index(&self, outer: &[Term]) -> Term {
        Term::fresh_index(&Vec::from_iter(
            self.variables.values().chain(outer).copied(),
        ))
    }
}

/// Names for terms. Two terms may be printed alike, or be too long for a name.
#[derive(Default)]
pub struct Labels(Set<String>);

impl Labels {
    const MAX_LENGTH: usize = 72;

    /// A new name for what `text` describes, and a note with all of `text` if the name lacks some.
    pub fn name(&mut self, text: &str) -> (String, Option<String>) {
        let short = super::places::shortened(text, Labels::MAX_LENGTH);
        (
            self.unique(&short),
            (short != text).then(|| text.to_owned()),
        )
    }

    /// `name`, with a number if it has been given before.
    pub fn unique(&mut self, name: &str) -> String {
        let numbered = (2..).map(|number| format!("{name} #{number}"));
        let mut all = [name.to_owned()].into_iter().chain(numbered);
        all.find(|it| self.0.insert(it.clone())).unwrap_or_default()
    }
}
