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
