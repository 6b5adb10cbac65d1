//! What every form of a script says in the same words: the names, the hypotheses and the goal.

use super::facing::Facing;
use super::names::Names;
use super::origins::{Origins, Voice};
use super::places::procedures;
use crate::claim::Claim;
use crate::program::ASSERTION;
use crate::proof::{Duty, Obligation};
use crate::term::{Map, Term};

/// How each [`Voice`] of one claim faces its comparisons.
#[derive(Default)]
pub struct Voices([Facing; 3]);

impl Voices {
    pub fn new(claim: &Claim) -> Voices {
        let (mut voices, own) = (Voices::default(), claim.procedure());
        voices.0[Voice::Requires as usize].add(own, &own.requires);
        for voice in [Voice::Code, Voice::Proof] {
            let facing = &mut voices.0[voice as usize];
            facing.add(own, [&claim.clause().post]);
            procedures(claim).for_each(|proc| facing.add_body(proc));
        }
        voices.0[Voice::Proof as usize].doubt = 50;
        voices
    }

    pub fn of(&self, voice: Voice) -> &Facing {
        &self.0[voice as usize]
    }
}

pub struct Context<'a> {
    pub obligation: &'a Obligation,
    pub names: Names,
    pub origins: Map<Term, (String, Voice)>,
    voices: &'a Voices,
}

impl<'a> Context<'a> {
    pub fn new(obligation: &'a Obligation, origins: &Origins, voices: &'a Voices) -> Context<'a> {
        let versions = origins.block(obligation).map_or(&[][..], |it| &it.versions);
        Context {
            obligation,
            names: Names::new(obligation, versions),
            origins: origins.of(obligation),
            voices,
        }
    }

    pub fn facing(&self, voice: Voice) -> &'a Facing {
        self.voices.of(voice)
    }

    pub fn show(&self, term: Term, voice: Voice) -> String {
        self.facing(voice).show(self.names.rename(term))
    }

    /// Its comment, and who wrote it.
    pub fn hypothesis(&self, formula: Term) -> (String, Voice) {
        let (words, voice) = &self.origins[&formula];
        (format!("{words}: {}", self.show(formula, *voice)), *voice)
    }

    pub fn goal(&self) -> (String, Voice) {
        let voice = match self.obligation.duty {
            Duty::Post | Duty::Safe(ASSERTION) => Voice::Code,
            _ => Voice::Proof,
        };
        (
            format!("goal: {}", self.show(self.obligation.goal, voice)),
            voice,
        )
    }

    /// Who wrote the formula that `part` is in.
    pub fn voice_of(&self, part: Term) -> Voice {
        let mut all = self.origins.iter();
        match all.find(|(hypothesis, _)| hypothesis.mentions(part)) {
            Some((_, (_, voice))) => *voice,
            None if self.obligation.goal.mentions(part) => self.goal().1,
            None => Voice::Proof,
        }
    }
}
