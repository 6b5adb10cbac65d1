"""`tamp lsp`, through the client of pytest-lsp, which also holds its replies to the protocol."""

import asyncio
import json
import subprocess

import pytest
import pytest_asyncio
import tamp
from conftest import PATIENCE, TAMP, eventually
from lsprotocol import types
from programs import COIN, GAP, RELEASE, TWICE, VECTOR
from pygls.exceptions import JsonRpcMethodNotFound
from pygls.workspace import TextDocument
from pytest_lsp import ClientServerConfig, client_capabilities

URI = "file:///mechanism.tamp"
FILE = types.TextDocumentIdentifier(URI)
Severity = types.DiagnosticSeverity


class Editor:
    def __init__(self, client):
        self.client, self.text, self.version = client, "", 0

    def type(self, text):
        self.text, self.version = text, self.version + 1
        if self.version == 1:
            item = types.TextDocumentItem(URI, "tamp", 1, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        else:
            file = types.VersionedTextDocumentIdentifier(version=self.version, uri=URI)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(file, [change])
            )

    async def diagnostics(self):
        """As they are once the server has seen all that was typed."""
        await self.hover(types.Position(0, 0))
        return list(self.client.diagnostics[URI])

    async def settle(self, text, count):
        self.type(text)
        async with asyncio.timeout(PATIENCE):
            while len(found := await self.diagnostics()) < count:
                await asyncio.sleep(0.01)
        assert len(found) == count
        return found

    def at(self, marked):
        """Where the `|` of a piece of the text is, by the client's own arithmetic."""
        offset = self.text.index(marked.replace("|", "")) + marked.index("|")
        lines = self.text[:offset].replace("\r\n", "\n").split("\n")
        return types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)

    async def hover(self, position):
        found = await self.client.text_document_hover_async(
            types.HoverParams(FILE, position)
        )
        return found and found.contents.value

    async def completions(self, marked):
        params = types.CompletionParams(FILE, self.at(marked))
        return {
            it.label: it
            for it in await self.client.text_document_completion_async(params)
        }

    async def actions(self, marked):
        place = types.Range(self.at(marked), self.at(marked))
        params = types.CodeActionParams(FILE, place, types.CodeActionContext([]))
        return await self.client.text_document_code_action_async(params)

    def applied(self, action):
        document = TextDocument(URI, self.text)
        for edit in action.edit.changes[URI]:
            document.apply_change(
                types.TextDocumentContentChangePartial(edit.range, edit.new_text)
            )
        return document.source


@pytest_asyncio.fixture
async def editor(solver, request):
    command = [TAMP, "lsp", "--jobs", "2", "--timeout", "1000"]
    command += ["--solver-cmd", f"{solver.program} -in"]
    client = await ClientServerConfig(server_command=command).start()
    capabilities = client_capabilities(getattr(request, "param", "visual-studio-code"))
    await client.initialize_session(types.InitializeParams(capabilities))
    yield Editor(client)
    await client.shutdown_session()
    await client.stop()
    assert client._server.returncode == 0
    assert solver.running() == []


@pytest.mark.parametrize(
    "editor", ["visual-studio-code", "neovim", "emacs"], indirect=True
)
async def test_each_claim_gets_its_verdict(editor):
    proved, refuted, unknown = await editor.settle(RELEASE + COIN + GAP, 3)
    assert (proved.message, proved.severity) == ("proved", Severity.Information)
    assert proved.range.start == editor.at("|ensures abs(y")
    assert refuted.message.startswith('refuted: input {"bias":"1/3"}\nfails: ')
    assert (refuted.severity, refuted.range.end) == (Severity.Error, editor.at("0.25|"))
    assert unknown.message.startswith("unknown: could not show")
    assert "\npath: lines 16 20 21\n" in unknown.message
    assert unknown.related_information[-1].location.range.start == editor.at("|var b ~")
    assert "assume" in await editor.hover(editor.at("y ~ lap|lace"))


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
async def test_positions_count_utf16_units(editor, ending):
    text = "\ufeffproc f(ε: real, 𝛿: real) -> (y: real) requires 0 ≤ 𝛿 ≤ oops\nensures y ≤ 0 {}\n"
    [mistake] = await editor.settle(text.replace("\n", ending), 1)
    assert mistake.message.startswith("unknown name `oops`")
    assert mistake.range == types.Range(editor.at("|oops"), editor.at("oops|"))

    text = (
        RELEASE.replace("<= log(1 / p) / eps", "≤ ?")
        .replace("eps", "ε")
        .replace("x", "𝑥")
    )
    await editor.settle(text.replace("e𝑥cept", "except").replace("\n", ending), 1)
    [action] = await editor.actions("≤ |?")
    assert editor.applied(action) == editor.text.replace("?", "log(1 / p) / ε")


async def test_a_mistake_shows_at_once_and_takes_the_verdicts_away(editor, solver):
    await editor.settle(RELEASE, 1)
    solver.hang()
    editor.type(RELEASE.replace("laplace", "laplce"))
    [mistake] = await editor.diagnostics()
    assert (
        mistake.severity == Severity.Error
        and "did you mean `laplace`" in mistake.message
    )
    editor.type(RELEASE.replace("1 / eps)", "9 / eps)"))
    assert await editor.diagnostics() == []
    editor.type("proc unfinished() -> (x: int) {}")
    assert await editor.diagnostics() == []


async def test_claims_that_only_move_are_not_proved_again(editor, solver):
    await editor.settle(RELEASE + GAP, 2)
    started = len(solver.started())
    await editor.settle(RELEASE + "proc" + GAP, 1)
    editor.type("// a remark\n\n" + GAP + RELEASE.replace("{", "{ // another\n"))
    unknown, proved = await editor.diagnostics()
    assert "at line 11" in unknown.message and "path: lines 6 10 11" in unknown.message
    assert proved.range.start == editor.at("|ensures abs(y")
    assert "line 19: y ~" in await editor.hover(editor.at("|y ~"))
    assert len(solver.started()) == started


async def test_an_edit_of_a_caller_asks_nothing_about_its_callee(
    editor, solver, tmp_path
):
    await editor.settle(RELEASE + TWICE, 2)
    before, text = solver.questions(), RELEASE + TWICE.replace("<= 2 *", "<= 3 *")
    assert [it.message for it in await editor.settle(text, 2)] == ["proved", "proved"]
    assert solver.questions() - before == tamp.verify(text)[1].queries
    # The callee's proof also serves once its lines have moved.
    moved = await editor.settle("\n" + RELEASE + TWICE.replace("<= 2 *", "<= 4 *"), 2)
    assert [it.message for it in moved] == ["proved", "proved"]


async def test_a_callee_with_a_hole_is_not_searched_again_for_its_caller(
    editor, solver
):
    callee = RELEASE.replace("log(1 / p) / eps", "?")
    await editor.settle(callee + TWICE, 2)
    before, text = solver.questions(), "\n" + callee + TWICE.replace("<= 2 *", "<= 3 *")
    await editor.settle(text, 2)
    assert solver.questions() - before == tamp.infer(text)[1].queries


async def test_an_edit_of_a_callee_reaches_its_callers(editor):
    await editor.settle(RELEASE + TWICE, 2)
    found = await editor.settle(RELEASE.replace("x, 1 / eps", "x, 2 / eps") + TWICE, 2)
    assert [it.code for it in found] == ["refuted", "refuted"]


async def test_an_edit_stops_the_work_on_what_it_changes_and_no_other(editor, solver):
    solver.hang()
    editor.type(RELEASE)
    await editor.diagnostics()
    eventually(solver.running)
    [stuck] = solver.running()
    solver.hang(False)
    await editor.settle(RELEASE + "proc coin(", 1)
    [refuted] = await editor.settle(RELEASE + COIN, 1)
    assert refuted.code == "refuted" and solver.running() == [stuck]
    found = await editor.settle(RELEASE.replace("<= log", "<= 2 * log") + COIN, 2)
    assert [it.code for it in found] == ["proved", "refuted"]
    eventually(lambda: not solver.running())


async def test_closing_a_file_stops_its_work_and_its_progress(editor, solver):
    solver.hang()
    editor.type(RELEASE)
    async with asyncio.timeout(PATIENCE):
        while not editor.client.progress_reports.get(1):
            await asyncio.sleep(0.01)
    editor.client.text_document_did_close(types.DidCloseTextDocumentParams(FILE))
    assert await editor.diagnostics() == []
    assert [it.kind for it in editor.client.progress_reports[1]] == ["begin", "end"]
    eventually(lambda: not solver.running())


async def test_a_broken_solver_is_tried_again_after_an_edit(editor, solver):
    script = solver.program.read_text()
    solver.program.write_text("#!/bin/sh\nexit 7\n")
    [failed] = await editor.settle(RELEASE, 1)
    assert failed.message.startswith("unknown") and "status 7" in failed.message
    solver.program.write_text(script)
    [proved] = await editor.settle(RELEASE + "\n", 1)
    assert proved.message == "proved"


async def test_hovering_shows_the_proof_and_an_action_fills_the_hole(editor):
    [verdict] = await editor.settle(VECTOR, 1)
    answer = "log(len(q) / p) / eps"
    assert verdict.message == f"proved: inferred {answer}"
    for place, shown in [
        ("a[i] |~", "cost       p / len(q)"),
        ("1 |/ eps)", f"assume     abs(a[i] - q[i]) < {answer}"),
        ("f|or i", "invariant"),
        ("<= |?", answer),
        ("ens|ures", "total      p  <=  p"),
        ("array(len(|q)", "q: [real]"),
        ("arr|ay(", "array(length, fill)"),
    ]:
        assert shown in await editor.hover(editor.at(place)), place
    assert await editor.hover(types.Position(999, 999)) is None
    assert not await editor.actions("|a = array")
    [action] = await editor.actions("|ensures")
    [verdict] = await editor.settle(editor.applied(action), 1)
    assert verdict.message == "proved" and answer in editor.text


async def test_hovering_on_a_summand_shows_the_bound_on_its_sum_after_a_move(editor):
    text = """proc total(n: int, p: real) -> (s: real)
    requires n >= 1 && 0 < p <= 1
    ensures abs(s) <= sqrt(2 * n * log(2 / p)) except with probability p
{
    for i in 0..n {
        var noise ~ gaussian(0, 1);
        s = s + noise;
    }
}"""
    await editor.settle(text, 1)
    await editor.settle("\n" + text, 1)
    assert "the samples at line 7" in await editor.hover(editor.at("noise |~"))
    assert "the samples at" not in await editor.hover(editor.at("f|or i"))


async def test_a_limit_in_requires_is_one_action_for_all_claims(editor):
    claims = "ensures y <= x + 3 except with probability p\n ensures y >= x - 3"
    text = RELEASE.replace("eps > 0", "eps >= ?").replace("<= 1", "< 0.1")
    await editor.settle(
        text.replace("ensures abs(y - x) <= log(1 / p) / eps", claims), 2
    )
    [action] = await editor.actions("|?")
    found = await editor.settle(editor.applied(action), 2)
    assert [it.message for it in found] == ["proved", "proved"]


async def test_completion_works_in_a_text_with_a_mistake(editor):
    editor.type(
        RELEASE + "proc g(budget_left: real) -> (y: real) {\n y ~ la\n y = sq // so\n"
    )
    drawn = await editor.completions("~ la|\n")
    assert {"laplace", "uniform", "release"} <= drawn.keys() and "sqrt" not in drawn
    names = await editor.completions("= sq|")
    assert {"sqrt", "forall", "budget_left"} <= names.keys() and "eps" not in names
    assert names["min"].detail == "min(x, y)"
    assert await editor.completions("// so|") == {}


async def test_a_name_leads_to_its_declaration(editor):
    editor.type(
        RELEASE
        + """proc f(q: [real]) -> (y: real)
    let n = len(q)
    ensures forall j in 0..n: j < 0 + n
{
    var k = sum k in 0..n: k;
    for j in 0..k { y ~ release(q[j], 1, 1); }
}"""
    )
    for use, declaration in [
        ("~ rel|ease", "proc |release"),
        ("0 + n|", "let |n"),
        (": |j <", "forall |j"),
        ("q[|j]", "for |j"),
        ("0..|k", "var |k"),
        (": |k;", "sum |k"),
        ("{ |y ~", "[real]) -> (|y"),
    ]:
        params = types.DefinitionParams(FILE, editor.at(use))
        found = await editor.client.text_document_definition_async(params)
        assert found.range.start == editor.at(declaration), use


async def test_a_request_that_it_lacks_is_refused(editor):
    with pytest.raises(JsonRpcMethodNotFound):
        await editor.client.text_document_document_symbol_async(
            types.DocumentSymbolParams(FILE)
        )
    assert len(await editor.settle(RELEASE, 1)) == 1


def framed(*messages):
    bodies = [json.dumps({"jsonrpc": "2.0", **it}).encode() for it in messages]
    return b"".join(b"Content-Length: %d\r\n\r\n%s" % (len(it), it) for it in bodies)


@pytest.mark.parametrize(("last", "status"), [(b"", 1), (b"no header\r\n\r\n", 2)])
def test_it_ends_with_its_client_and_leaves_no_solver(solver, last, status):
    solver.hang()
    command = [TAMP, "lsp", "--stdio", "--solver-cmd", str(solver.program)]
    item = {"uri": URI, "languageId": "tamp", "version": 1, "text": RELEASE}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as server:
        server.stdin.write(
            framed(
                {"id": 1, "method": "initialize", "params": {"capabilities": {}}},
                {"method": "textDocument/didOpen", "params": {"textDocument": item}},
            )
        )
        server.stdin.flush()
        eventually(solver.running)
        server.communicate(last, timeout=PATIENCE)
    assert (server.returncode, solver.running()) == (status, [])
