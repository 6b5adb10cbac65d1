"""Programs that the benchmark generates at any size."""

HEADER = "requires eps > 0 && 0 < p <= 1"


def straight_line(size: int) -> str:
    """Laplace samples summed without a loop."""
    body = "".join(
        f"    var x{k} ~ laplace(0, 1 / eps);\n    s = s + x{k};\n" for k in range(size)
    )
    return (
        f"proc straight(eps: real, p: real) -> (s: real)\n    {HEADER}\n"
        f"    ensures abs(s) <= {size} / eps * log({size} / p)"
        f" except with probability p\n{{\n{body}}}\n"
    )


def branches(size: int) -> str:
    """Consecutive two-way branches, each side of which samples."""
    body = "".join(
        f"    if c[{k}] {{ var x ~ laplace(0, 1 / eps); s = s + x; }}\n"
        f"    else {{ var y ~ laplace(0, 1 / (2 * eps)); s = s - y; }}\n"
        for k in range(size)
    )
    return (
        f"proc branches(c: [bool], eps: real, p: real) -> (s: real)\n"
        f"    {HEADER} && len(c) == {size}\n"
        f"    ensures abs(s) <= {size} / eps * log({size} / p)"
        f" except with probability p\n{{\n{body}}}\n"
    )


def loops(size: int) -> str:
    """Consecutive loops, each of which adds noise n times."""
    body = "".join(
        f"    for i{k} in 0..n {{ var x ~ laplace(0, 1 / eps); s = s + x; }}\n"
        for k in range(size)
    )
    return (
        f"proc loops(n: int, eps: real, p: real) -> (s: real)\n    {HEADER} && n >= 1\n"
        f"    ensures abs(s) <= {size} * n / eps * log({size} * n / p)"
        f" except with probability p\n{{\n{body}}}\n"
    )


def block_search(source: str, blocks: int, side: int) -> str:
    """The corpus's block search at another size, with faults a hundred times rarer."""
    changes = {
        "20 * 16 * 16": f"{blocks} * {side} * {side}",
        "16 * 16": f"{side} * {side}",
        "nblocks = 20": f"nblocks = {blocks}",
        "height = 16": f"height = {side}",
        "width = 16": f"width = {side}",
        "e-7": "e-9",
        "probability 0.01": "probability 0.012",
    }
    for old, new in changes.items():
        if old not in source:
            raise ValueError(f"the block search no longer contains `{old}`")
        source = source.replace(old, new)
    return source


def block_search_model(blocks: int, side: int) -> str:
    """The same program for Storm, with one step for each pixel and one for each block."""
    pixel = "(1-2e-9)*(1-2e-9)*(1-4e-9)*(1-6e-9)"
    pixels = side * side
    return f"""dtmc
module search
  i : [0..{blocks}] init 0;
  k : [0..{pixels}] init 0;
  faulty : bool init false;
  [] !faulty & i<{blocks} & k<{pixels} ->
    {pixel} : (k'=k+1) + 1-{pixel} : (faulty'=true)&(i'=0)&(k'=0);
  [] !faulty & i<{blocks} & k={pixels} ->
    1-3e-9 : (i'=i+1)&(k'=0) + 3e-9 : (faulty'=true)&(i'=0)&(k'=0);
  [] faulty | i={blocks} -> true;
endmodule
"""


def race(goal: int, bound: str) -> str:
    """Two counters, of which a fair coin advances one, until either reaches the goal."""
    return f"""proc race() -> (east: int, north: int)
    ensures east == {goal} except with probability {bound}
{{
    while east < {goal} && north < {goal} {{
        var go_east ~ bernoulli(1 / 2);
        if go_east {{ east = east + 1; }} else {{ north = north + 1; }}
    }}
}}
"""


def race_model(goal: int) -> str:
    return f"""dtmc
formula faulty = north={goal};
module race
  east : [0..{goal}] init 0;
  north : [0..{goal}] init 0;
  [] east<{goal} & north<{goal} -> 0.5 : (east'=east+1) + 0.5 : (north'=north+1);
  [] east={goal} | north={goal} -> true;
endmodule
"""


def walk(side: int, bound: str) -> str:
    """A walk on a grid, from off its centre to a wall. It fails at the western one."""
    return f"""proc walk() -> (x: int, y: int)
    ensures x != 0 except with probability {bound}
{{
    x = {side // 3};
    y = {side // 2};
    while 0 < x && x < {side} && 0 < y && y < {side} {{
        var way ~ uniform(0..4);
        if way == 0 {{ x = x - 1; }}
        else if way == 1 {{ x = x + 1; }}
        else if way == 2 {{ y = y - 1; }}
        else {{ y = y + 1; }}
    }}
}}
"""


def walk_model(side: int) -> str:
    return f"""dtmc
formula inside = 0<x & x<{side} & 0<y & y<{side};
formula faulty = x=0;
module walk
  x : [0..{side}] init {side // 3};
  y : [0..{side}] init {side // 2};
  [] inside -> 0.25 : (x'=x-1) + 0.25 : (x'=x+1) + 0.25 : (y'=y-1) + 0.25 : (y'=y+1);
  [] !inside -> true;
endmodule
"""


def too_hard() -> list[str]:
    """Eight claims that take over two seconds, in different parts of tamp."""
    halved = "/ eps / 2 * log"
    return [
        race(3000, "0.500001"),
        race(20_000, "0.500001"),
        walk(600, "0.4"),
        walk(1500, "0.4"),
        straight_line(3000).replace("/ eps * log", halved),
        branches(1000).replace("/ eps * log", halved),
        loops(300).replace("/ eps * log", halved),
        loops(2000),
    ]
