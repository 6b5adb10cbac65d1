"""Prints the tables of docs/performance.md: measure.py TAMP STORM_PYTHON [SECTION...]

An argument with a slash in it is a folder, which `corpus` and `cancel` take too.
"""

import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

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


class Usage(NamedTuple):
    """Of a command and its solvers. Memory is the peak of the largest of them."""

    claims: list[dict[str, Any]]
    seconds: float
    cpu_seconds: float
    megabytes: int


def usage(command: Command) -> Usage:
    words = [str(word) for word in [*command, "--json"]]
    start = time.perf_counter()
    child = subprocess.Popen(words, stdout=subprocess.PIPE)
    claims = [json.loads(line) for line in child.stdout or []]
    used = os.wait4(child.pid, 0)[2]
    elapsed, cpu = time.perf_counter() - start, used.ru_utime + used.ru_stime
    return Usage(claims, elapsed, cpu, used.ru_maxrss // 1024)


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[math.ceil(share * len(values)) - 1]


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
    def __init__(self, tamp: str, storm: str, scratch: Path, more: list[Path]) -> None:
        self.tamp = tamp
        self.resident = Path(tamp).parent / "examples" / "resident"
        self.folders = [CORPUS, *more]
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

    def too_hard(self) -> list[Path]:
        texts = enumerate(programs.too_hard())
        return [self.write(f"hard{number}.tamp", text) for number, text in texts]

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

    def corpus(self) -> None:
        """One process takes one claim after another, and says how long each took."""
        ran = usage([self.tamp, "infer", *self.folders, "--jobs", 1, "--timeout", 10])
        table("claims", "count", "median, ms", "95th percentile, ms", "slowest, ms")
        for verdict in ["all", "proved", "refuted", "unknown"]:
            chosen = [it for it in ran.claims if verdict in ("all", it["verdict"])]
            if times := [it["seconds"] for it in chosen]:
                figures = (ms(percentile(times, share)) for share in (0.5, 0.95, 1))
                row(verdict, len(times), *figures)
        table("slowest claims", "verdict", "ms")
        for it in sorted(ran.claims, key=lambda it: -it["seconds"])[:5]:
            row(f"`{Path(it['file']).stem}`", it["verdict"], ms(it["seconds"]))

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

    def encode(self) -> None:
        table("`encode`", "ms", "lines", "assertions", "assertions in the full form")
        for name in STUDIES:
            command = [self.tamp, "encode", CORPUS / "paper" / f"{name}.tamp"]
            trimmed, full = output(command), output([*command, "--form", "full"])
            counts = (text.count("\n(assert ") for text in (trimmed, full))
            (duration,) = seconds(command, repeats=3)
            row(f"`{name}`", ms(duration), len(trimmed.splitlines()), *counts)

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
            memory = usage(verify).megabytes
            row(name, f"{float(exact):.6g}", ours, states, memory, theirs, their_states)

    def growth(self) -> None:
        table("generated program", "size 100, ms", "size 1,000, ms", "ratio", "MB")
        for make in [programs.straight_line, programs.branches, programs.loops]:
            paths = [self.write(f"{size}.tamp", make(size)) for size in (100, 1000)]
            runs = [[usage(self.verify(path)) for path in paths] for _ in range(3)]
            name = make.__name__.replace("_", " ")
            if any(it.claims[0]["verdict"] != "proved" for run in runs for it in run):
                sys.exit(f"the {name} program is not proved")
            small, large = (
                statistics.median(it.seconds for it in size) for size in zip(*runs)
            )
            row(
                name, ms(small), ms(large), f"{large / small:.1f}", runs[0][1].megabytes
            )

    def timeouts(self) -> None:
        """Claims that run out of time, in one process, and then an easy one."""
        limit = 2
        hard = self.too_hard()
        easy = CORPUS / "paper" / "noisy_max.tamp"
        options = ["--jobs", 1, "--timeout", limit]
        ran = usage([self.tamp, "verify", *hard, easy, *options])
        *claims, last = ran.claims
        late = [it["seconds"] for it in claims if "timed out" in it.get("reason", "")]
        table("timed out", "longest overrun, ms", "cores", "MB", "the easy claim")
        row(
            f"{len(late)} of {len(claims)}",
            ms(max(late) - limit),
            f"{ran.cpu_seconds / ran.seconds:.2f}",
            ran.megabytes,
            f"{last['verdict']} in {ms(last['seconds'])} ms",
        )

    def cancel(self) -> None:
        """From the cancellation until the library returns, with its threads ended."""
        hard = self.too_hard()
        files = [file for it in self.folders for file in sorted(it.rglob("*.tamp"))]
        lines = output([self.resident, "cancel", *files, *hard, *hard, *hard])
        waits = [line.split(maxsplit=1) for line in lines.splitlines()]
        times = [float(wait) for wait, _ in waits]
        slowest = Path(waits[times.index(max(times))][1]).stem
        table("cancelled while running", "median, ms", "longest, ms", "on")
        row(len(times), ms(statistics.median(times)), ms(max(times)), f"`{slowest}`")

    def many_claims(self) -> None:
        lines = output([self.resident, "many", 10_000]).splitlines()
        kilobytes = {int(count): int(size) for count, size in map(str.split, lines)}
        counts = [100, 1000, 5000, 10_000]
        table("different claims through the library", *(f"{it:,}" for it in counts))
        row("resident, MB", *(f"{kilobytes[it] / 1024:.1f}" for it in counts))

    def jobs(self) -> None:
        table("folder", "`--jobs 1`, ms", "`--jobs 2`, ms", "speed-up")
        folder = CORPUS / "spellings"
        commands = [self.verify(folder, jobs=jobs) for jobs in (1, 2)]
        one, two = seconds(*commands, repeats=5)
        row("`corpus/spellings`", ms(one), ms(two), f"{one / two:.2f}")

    def memory(self) -> None:
        """On Yices, which is the smaller process, so that the peak is tamp's own."""
        table("largest peak", "MB")
        megabytes, file = max(
            (usage([self.tamp, "infer", file, "--solver", "yices"]).megabytes, file)
            for file in CORPUS.glob("*/*.tamp")
        )
        row(f"`{file.relative_to(CORPUS)}`", megabytes)


def main() -> None:
    tamp, storm, *words = sys.argv[1:]
    folders = [Path(word) for word in words if "/" in word]
    wanted = [word for word in words if "/" not in word]
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(tamp, storm, Path(scratch), folders)
        sections: dict[str, Callable[[], None]] = {
            "times": benchmark.times,
            "corpus": benchmark.corpus,
            "search": benchmark.search,
            "encode": benchmark.encode,
            "storm": benchmark.model_checker,
            "chains": benchmark.chains,
            "growth": benchmark.growth,
            "timeouts": benchmark.timeouts,
            "cancel": benchmark.cancel,
            "resident": benchmark.many_claims,
            "jobs": benchmark.jobs,
            "memory": benchmark.memory,
        }
        if not set(wanted) <= set(sections) or (folders and not wanted):
            sys.exit(f"the sections are: {', '.join(sections)}")
        for name in wanted or sections:
            sections[name]()


if __name__ == "__main__":
    main()
