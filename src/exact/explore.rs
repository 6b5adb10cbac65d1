//! Builds the graph of the states that a program reaches.

use super::agenda::Agenda;
use super::chance::{Chance, Round, Weight};
use super::code::{Code, Instruction};
use super::draw::{Laws, Successors};
use super::graph::{CERTAIN, Chances, ENDS, Edge, FAILED, Graph, Node, PASSED, UNKNOWN};
use super::machine::{Failure, Machine, Stop};
use super::states::{State, States};
use super::{Interrupted, MAX_STATES, Plan, Watch};

/// The most bytes of packed states and of edges, for each state that is allowed.
const STORED_BYTES: usize = 100;
/// The work charged for finding a state in the table, and for its part in the solution.
const EDGE_WORK: u64 = 15;
/// The caller is asked whether to go on after this much work.
const WATCH_WORK: u64 = 1 << 20;

/// Why states that matter were left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Work,
    Memory,
}

pub struct Explored {
    pub graph: Graph,
    pub start: State,
    /// Those whose successors are known.
    pub states: usize,
    pub work: u64,
    pub limit: Option<Limit>,
    /// Whether some sample was split into cells.
    pub has_cells: bool,
    pub failure: Option<Failure>,
}

struct Explorer<'a> {
    machine: Machine<'a>,
    laws: Laws,
    states: States,
    agenda: Agenda,
    graph: Graph,
    /// Room for one state's successors, and for its edges.
    successors: Successors,
    edges: Vec<Edge>,
    /// The state that was expanded last.
    last: State,
}

pub fn explore(mut code: Code, plan: Plan, watch: Watch) -> Result<Explored, Interrupted> {
    let mut explorer = Explorer::new(&mut code, plan);
    let entry = explorer.machine.run(0).stop;
    let start = explorer.reach(entry, Chance::ONE);
    let (mut states, mut limit, mut watched) = (0, None, 0);
    'all: while let Some(batch) = explorer.agenda.next() {
        for state in batch {
            limit = explorer.limit();
            if limit.is_some() {
                break 'all;
            }
            explorer.expand(state);
            states += 1;
            if explorer.machine.evaluator.work >= watched + WATCH_WORK {
                watched = explorer.machine.evaluator.work;
                watch(states)?;
            }
        }
    }
    Ok(Explored {
        limit: limit.or(explorer.machine.is_spent().then_some(Limit::Work)),
        graph: explorer.graph,
        start,
        states,
        work: explorer.machine.evaluator.work,
        has_cells: explorer.machine.writer.grid.is_some(),
        failure: explorer.machine.failure,
    })
}

impl<'a> Explorer<'a> {
    fn new(code: &'a mut Code, plan: Plan) -> Explorer<'a> {
        let mut states = States::default();
        // No packed state starts with a count that has a needless byte.
        (0..ENDS).for_each(|end| _ = states.intern(&[0x80, 0, end as u8]));
        Explorer {
            agenda: Agenda::new(code, Chance::halved(plan.floor)),
            machine: Machine::new(code, plan.work),
            laws: Laws::new(plan),
            states,
            graph: Graph {
                nodes: vec![Node::default(); ENDS],
                edges: Vec::new(),
                chances: Chances::new(plan.fractions),
            },
            successors: Successors::default(),
            edges: Vec::new(),
            last: PASSED,
        }
    }

    fn limit(&self) -> Option<Limit> {
        let bytes = self.states.bytes() + size_of_val(&self.graph.edges[..]);
        if self.graph.nodes.len() >= MAX_STATES || bytes >= STORED_BYTES * MAX_STATES {
            return Some(Limit::Memory);
        }
        self.machine.is_spent().then_some(Limit::Work)
    }

    fn reach(&mut self, stop: Stop, mass: Chance) -> State {
        match stop {
            Stop::Passed => PASSED,
            Stop::Failed => FAILED,
            Stop::Unknown => UNKNOWN,
            Stop::Waits { at, start, end } => {
                let state = self.states.intern(&self.machine.writer.bytes[start..end]);
                if state as usize == self.graph.nodes.len() {
                    self.graph.nodes.push(Node::default());
                }
                self.agenda.reach(state, at, mass);
                state
            }
        }
    }

    fn expand(&mut self, state: State) {
        self.step(state);
        let Successors { stops, is_open } = std::mem::take(&mut self.successors);
        let mass = self.agenda.mass(state);
        for &(stop, chance) in &stops {
            let to = self.reach(
                stop,
                mass.mul(self.graph.chances.at_most(chance), Round::Up),
            );
            self.edges.push(Edge { to, chance });
        }
        self.graph.connect(state, &self.edges, is_open, self.last);
        self.last = state;
        self.edges.clear();
        self.machine.evaluator.work += EDGE_WORK * stops.len() as u64;
        self.successors.stops = stops;
        self.successors.stops.clear();
    }

    /// Finds the successors of a state.
    fn step(&mut self, state: State) {
        let (machine, out) = (&mut self.machine, &mut self.successors);
        let at = machine.load(self.states.get(state));
        match &machine.code().instructions[at] {
            Instruction::Draw(slot, law, arguments) => {
                let chances = &mut self.graph.chances;
                self.laws
                    .draw(machine, (at, *slot), (law, arguments), chances, out);
            }
            Instruction::Unless(_, otherwise) => {
                out.is_open = true;
                for side in [at + 1, *otherwise] {
                    machine.restore();
                    out.stops.push((machine.run(side).stop, CERTAIN));
                }
            }
            _ => out.stops.push((machine.run(at).stop, CERTAIN)),
        }
    }
}
