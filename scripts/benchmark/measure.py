"""Prints the tables of docs/performance.md: measure.py TAMP STORM_PYTHON [SECTION...]"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import programs

CORPUS = Path(__file__).resolve().parents[2] / "corpus"
STUDIES = [
    "rand_resp",
    "noisy_sum",
    "noisy_max",
    "exp_mech",
    "above_threshold",
    "sparse_vector",
]
SOLVERS = {"yices": "yices-smt2", "z3": "z3", "cvc5": "cvc5"}
STORM = """
import sys, time, stormpy
start = time.perf_counter()
program = stormpy.parse_prism_program(sys.argv[1])
claim = stormpy.parse_properties("P=? [F faulty]", program)
model = stormpy.build_model(program, claim)
settings = stormpy.Environment()
if "sound" in sys.argv[2:]:
    settings.solver().force_soundness = True
result = stormpy.model_checking(
    model, claim[0], only_initial_states=True, environment=settings
)
chance = result.get_value(model.initial_states[0])
print(model.nr_states, time.perf_counter() - start, chance)
"""

Command = Sequence[object]


def output(command: Command) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def seconds(*commands: Command, repeats: int = 9) -> list[float]:
    """Median wall times. The commands take turns, so that noise falls on them alike."""
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, samples in zip(commands, times):
            start = time.perf_counter()
            output(command)
            samples.append(time.perf_counter() - start)
    return [statistics.median(samples) for samples in times]


def peak(command: Command) -> int:
    """The most memory that it holds, in kilobytes."""
    words = [str(word) for word in command]
    child = subprocess.Popen(words, stdout=subprocess.DEVNULL)
    return os.wait4(child.pid, 0)[2].ru_maxrss


def row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def table(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def ms(duration: float) -> str:
    return f"{duration * 1000:.0f}"


def true_programs() -> list[Path]:
    files = sorted(CORPUS.glob("*/*.tamp"))
    proved = [file for file in files if "expect: proved" in file.read_text()]
    return [file for file in proved if "// reference:" not in file.read_text()]


class Benchmark:
    def __init__(self, tamp: str, storm: str, scratch: Path) -> None:
        self.tamp = tamp
        self.storm = storm
        self.scratch = scratch
        self.solvers = [name for name, file in SOLVERS.items() if shutil.which(file)]

    def verify(self, path: Path, solver: str = "yices", jobs: int = 1) -> Command:
        return [self.tamp, "verify", path, "--solver", solver, "--jobs", jobs]

    def check(self, path: Path) -> Command:
        """Stores a proof, and returns the command that checks it on z3."""
        certificate = self.scratch / f"{path.stem}.json"
        certificate.unlink(missing_ok=True)
        output([*self.verify(path, "z3"), "--certificate", certificate])
        return [self.tamp, "check", path, certificate, "--solver", "z3", "--jobs", 1]

    def write(self, name: str, text: str) -> Path:
        path = self.scratch / name
        path.write_text(text)
        return path

    def times(self) -> None:
        table("`verify`, ms", *self.solvers)
        for name in STUDIES:
            path = CORPUS / "paper" / f"{name}.tamp"
            commands = [self.verify(path, solver) for solver in self.solvers]
            row(f"`{name}`", *map(ms, seconds(*commands, repeats=5)))
        files = true_programs()
        each = [
            [seconds(self.verify(file, solver), repeats=1)[0] for file in files]
            for solver in self.solvers
        ]
        row(f"median of {len(files)}", *(ms(statistics.median(t)) for t in each))
        row("slowest", *(ms(max(t)) for t in each))
        row("over a second", *(sum(one > 1 for one in t) for t in each))

    def search(self) -> None:
        table(
            "on z3, ms", "`verify`", "`check`", "solver", "verify/check", "check/solver"
        )
        for name in STUDIES:
            path = CORPUS / "paper" / f"{name}.tamp"
            check, logs = self.check(path), self.scratch / f"{name}.logs"
            output([*check, "--log-smt", logs])
            (log,) = logs.rglob("*.smt2")
            full, floor, bare = seconds(self.verify(path, "z3"), check, ["z3", log])
            ratios = f"{full / floor:.1f}", f"{floor / bare:.1f}"
            row(f"`{name}`", ms(full), ms(floor), ms(bare), *ratios)
        pairs = [
            seconds(self.verify(file, "z3"), self.check(file), repeats=1)
            for file in true_programs()
        ]
        median = statistics.median(full / floor for full, floor in pairs)
        row(f"median of {len(pairs)}", "", "", "", f"{median:.1f}", "")

    def model_checker(self) -> None:
        table("blocks × height × width", "tamp, ms", "its bound", "Storm, ms", "exact")
        source = (CORPUS / "paper" / "search_ref.tamp").read_text()
        for blocks, side in [(20, 16), (200, 64)]:
            text = programs.block_search(source, blocks, side)
            (ours,) = seconds(self.verify(self.write("search.tamp", text)))
            hole = self.write("hole.tamp", text.replace("0.012", "?"))
            bound = json.loads(output([self.tamp, "infer", hole, "--json"]))["inferred"]
            model = self.write("search.pm", programs.block_search_model(blocks, side))
            runs = [output([self.storm, "-c", STORM, model]).split() for _ in range(3)]
            theirs = statistics.median(float(run[-2]) for run in runs)
            sizes = f"{blocks} × {side} × {side}"
            row(sizes, ms(ours), bound, ms(theirs), f"{float(runs[0][-1]):.6g}")

    def chains(self) -> None:
        """The bound is 1% above the chance that Storm finds. The two take turns."""
        titles = "tamp, ms", "its states", "MB", "Storm, ms", "its states"
        table("chain", "exact", *titles)
        for name, size, program, model in [
            ("race to 1000", 1000, programs.race, programs.race_model),
            ("walk on 60 × 60", 60, programs.walk, programs.walk_model),
        ]:
            storm = [self.storm, "-c", STORM, self.write("c.pm", model(size)), "sound"]
            their_states, _, exact = output(storm).split()[-3:]
            text = program(size, f"{float(exact) * 1.01:.6g}")
            verify = self.verify(self.write("chain.tamp", text))
            states = json.loads(output([*verify, "--json"]))["enumeration"]["states"]
            turns = [
                (seconds(verify, repeats=1)[0], float(output(storm).split()[-2]))
                for _ in range(5)
            ]
            ours, theirs = (ms(statistics.median(times)) for times in zip(*turns))
            memory = peak(verify) // 1024
            row(name, f"{float(exact):.6g}", ours, states, memory, theirs, their_states)

    def growth(self) -> None:
        table("generated program", "size 10, ms", "size 100, ms", "ratio")
        for make in [programs.straight_line, programs.branches, programs.loops]:
            paths = [self.write(f"size{size}.tamp", make(size)) for size in (10, 100)]
            small, large = seconds(*map(self.verify, paths), repeats=3)
            name = make.__name__.replace("_", " ")
            row(name, ms(small), ms(large), f"{large / small:.1f}")

    def jobs(self) -> None:
        table("folder", "`--jobs 1`, ms", "`--jobs 2`, ms", "speed-up")
        folder = CORPUS / "spellings"
        commands = [self.verify(folder, jobs=jobs) for jobs in (1, 2)]
        one, two = seconds(*commands, repeats=5)
        row("`corpus/spellings`", ms(one), ms(two), f"{one / two:.2f}")

    def memory(self) -> None:
        """On Yices, which is the smaller process, so that the peak is tamp's own."""
        table("largest peak", "MB")
        kilobytes, file = max(
            (peak([self.tamp, "infer", file, "--solver", "yices"]), file)
            for file in CORPUS.glob("*/*.tamp")
        )
        row(f"`{file.relative_to(CORPUS)}`", kilobytes // 1024)


def main() -> None:
    tamp, storm, *wanted = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(tamp, storm, Path(scratch))
        sections: dict[str, Callable[[], None]] = {
            "times": benchmark.times,
            "search": benchmark.search,
            "storm": benchmark.model_checker,
            "chains": benchmark.chains,
            "growth": benchmark.growth,
            "jobs": benchmark.jobs,
            "memory": benchmark.memory,
        }
        if not set(wanted) <= set(sections):
            sys.exit(f"the sections are: {', '.join(sections)}")
        for name in wanted or sections:
            sections[name]()


if __name__ == "__main__":
    main()
