//! The rules for samples and calls.

use rustc_hash::FxHashSet;

use super::{Checked, Checker, counted, whole};
use crate::distribution::{self, Arguments, Distribution};
use crate::syntax::Diagnostic;
use crate::syntax::ast::{Proc, Source, StmtKind, VarId};
use crate::syntax::spelling::suggest;
use crate::syntax::tree::{Form, Name, Sample};
use crate::types::Type;

/// Programs were free to define these before they were distributions, so a procedure wins.
const UNRESERVED: [&str; 4] = ["poisson", "geometric", "hypergeometric", "categorical"];

/// One way to use a name to the right of `~`.
struct Signature<'a> {
    source: Source,
    form: Form,
    parameters: Vec<(&'a str, Type)>,
    /// `None` for one value, of the type of the arguments.
    results: Option<Vec<Type>>,
}

impl<'a> Signature<'a> {
    fn of_distribution(entry: &'static Distribution) -> Signature<'a> {
        Signature {
            source: Source::Distribution(entry),
            form: match entry.arguments {
                Arguments::List(_) => Form::List,
                Arguments::Range(_) => Form::Range,
                Arguments::Set => Form::Set,
            },
            parameters: entry.parameters().iter().map(|p| (p.name, p.ty)).collect(),
            results: entry.result.map(|ty| vec![ty]),
        }
    }

    fn of_proc(index: usize, proc: &'a Proc) -> Signature<'a> {
        let ty = |&id: &VarId| proc.variables[id].ty;
        let parameter = |id: &VarId| (proc.variables[*id].name.as_str(), ty(id));
        Signature {
            source: Source::Call(index),
            form: Form::List,
            parameters: proc.inputs.iter().map(parameter).collect(),
            results: Some(proc.results.iter().map(ty).collect()),
        }
    }

    fn accepts(&self, sample: &Sample) -> bool {
        self.form == sample.form
            && (self.form == Form::Set || self.parameters.len() == sample.arguments.len())
    }

    fn usage(&self, name: &str) -> String {
        let names: Vec<_> = self.parameters.iter().map(|(name, _)| *name).collect();
        match self.form {
            Form::List => format!("{name}({})", names.join(", ")),
            Form::Range => format!("{name}({})", names.join("..")),
            Form::Set => format!("{name}({{x, y, ...}})"),
        }
    }
}

/// How a sample of it is written, such as `laplace(mean, scale)`.
pub fn usage(entry: &'static Distribution) -> String {
    Signature::of_distribution(entry).usage(entry.name)
}

impl<'a> Checker<'a> {
    pub(super) fn sample(&mut self, sample: &Sample<'a>) -> Checked<StmtKind> {
        // These come before the targets are declared: they see only the state before the sample.
        let mut arguments = self.exprs(&sample.arguments)?;
        let budget = sample.budget.as_ref();
        let budget = budget.map(|f| self.typed(f, Type::REAL)).transpose()?;

        let signature = self.signature(sample)?;
        for (argument, (_, ty)) in arguments.iter_mut().zip(&signature.parameters) {
            whole::adapt(argument, *ty);
            self.expect(argument, *ty)?;
        }
        if let (Form::Set, Some(wanted)) = (sample.form, self.declared_type(&sample.targets[0])) {
            for element in &mut arguments {
                whole::adapt(element, wanted);
            }
        }
        let source = signature.source;
        let results = match signature.results {
            Some(results) => results,
            None => vec![self.common_type(&arguments)?],
        };
        if let Source::Call(callee) = source {
            (self.references).push((sample.source.span, self.written[callee].name.span));
        }
        self.match_targets(sample, results.len())?;
        let targets = sample.targets.iter().zip(results);
        let targets = targets.map(|(target, ty)| self.target(target, ty));
        Ok(StmtKind::Sample {
            targets: targets.collect::<Checked<_>>()?,
            source,
            arguments,
            budget,
        })
    }

    fn match_targets(&self, sample: &Sample, results: usize) -> Checked<()> {
        let Name { text, span } = sample.source;
        if sample.targets.len() != results {
            let (gives, has) = (counted(results, "value"), sample.targets.len());
            let has = counted(has, "target");
            let message = format!("`{text}` gives {gives}, but the statement has {has}");
            return Err(self.source.error(span, message));
        }
        let mut seen = FxHashSet::default();
        let mut names = sample.targets.iter().map(|target| target.name);
        match names.find(|name| !seen.insert(name.text)) {
            Some(Name { text, span }) => {
                let message = format!("`{text}` is a target twice in this statement");
                Err(self.source.error(span, message))
            }
            None => Ok(()),
        }
    }

    fn signature(&self, sample: &Sample) -> Checked<Signature<'_>> {
        let Name { text, span } = sample.source;
        let entries = distribution::ALL.iter().filter(|entry| entry.name == text);
        let mut known: Vec<_> = entries.map(Signature::of_distribution).collect();
        // Inside the procedure of that name, only the distribution can be meant.
        let defined = || self.written.iter().position(|proc| proc.name.text == text);
        if UNRESERVED.contains(&text) && defined().is_some_and(|at| at != self.procs.len()) {
            known.clear();
        }
        if let Some((index, _, proc)) = self.procs.get_full(text) {
            if !known.is_empty() {
                let message = format!("`{text}` names both a distribution and a procedure");
                let help = format!("rename the procedure on line {}", proc.span.line);
                return Err(self.source.error(span, message).with_help(help));
            }
            known.push(Signature::of_proc(index, proc));
        }
        if let Some(at) = known.iter().position(|known| known.accepts(sample)) {
            return Ok(known.swap_remove(at));
        }
        let message = match &known[..] {
            [] => return Err(self.unknown_source(sample.source)),
            [only] if only.form == sample.form => {
                let wanted = counted(only.parameters.len(), "argument");
                format!("`{text}` takes {wanted}, not {}", sample.arguments.len())
            }
            _ => format!("`{text}` does not take its arguments in this form"),
        };
        let usages: Vec<_> = known
            .iter()
            .map(|it| format!("`{}`", it.usage(text)))
            .collect();
        let help = format!("write {}", usages.join(" or "));
        Err(self.source.error(span, message).with_help(help))
    }

    fn unknown_source(&self, Name { text, span }: Name) -> Diagnostic {
        let defined = self.written.iter().position(|proc| proc.name.text == text);
        let (message, help) = match defined {
            Some(index) if index == self.procs.len() => (
                format!("`{text}` calls itself"),
                "there is no recursion: write a loop".to_owned(),
            ),
            Some(_) => (
                format!("`{text}` is called before it is defined"),
                "move it above its caller".to_owned(),
            ),
            None => {
                let mut names: Vec<_> = distribution::ALL.iter().map(|entry| entry.name).collect();
                names.dedup();
                let help = suggest(text, names.iter().chain(self.procs.keys()).copied());
                (
                    format!("unknown distribution or procedure `{text}`"),
                    help.unwrap_or_else(|| format!("the distributions are {}", names.join(", "))),
                )
            }
        };
        self.source.error(span, message).with_help(help)
    }
}
