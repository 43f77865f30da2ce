"""The manual against the product."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
import typer.main

import lossfactor
from lossfactor._cli import app
from tests.outcome import SAMPLES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(path):
    return path.read_text(encoding="utf-8")


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    file, _, anchor = link.partition("#")
    target = page.parent / file if file else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@every_page
def test_links_lead_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")(?!https?:|\{\{)([^)"]+)', text_of(page))
    assert [link for link in links if not leads_somewhere(page, link)] == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/([\w-]+\.md)\)", text_of(PAGES[0]).partition("## Manual")[2])
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


def test_each_command_shown_exists_with_its_options():
    # The marked copy has sheets named `lossfactor results` and `lossfactor findings`.
    shown = re.compile(
        r"(?:^    |^\$ |`)lossfactor (?!results|findings)([a-z][^`#\n]*)", re.MULTILINE
    )
    lines = [line for page in PAGES for line in shown.findall(text_of(page))]
    assert len(lines) > 40
    program = typer.main.get_command(app)
    for line in lines:
        command, words = program, shlex.split(line)
        while words and hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        options = {option for parameter in command.params for option in parameter.opts}
        assert {word for word in words if word.startswith("-")} <= {*options, "--help"}, line


def test_the_tables_that_a_developer_is_sent_to_exist():
    rows = re.findall(r"\| (`[A-Z_, `]+`) \| `(.+?)` \|", text_of(ROOT / "docs/development.md"))
    assert len(rows) == 7
    for names, file in rows:
        for name in re.findall(r"\w+", names):
            assert re.search(f"(?m)^{name}[: ]", text_of(ROOT / "addin/lossfactor" / file)), name


def test_every_key_of_the_json_is_described():
    bill, case = (lossfactor.read_study(SAMPLES / f) for f in ("april/bill.xlsx", "five-bus.xlsx"))
    results = [
        *(lossfactor.audit(bill), lossfactor.explain(bill, "Moor Wind")),
        *(lossfactor.check(case), lossfactor.compare(case, case), lossfactor.derive_b(case)),
        *(lossfactor.dispatch_study(case), lossfactor.loss_factors(case, buses=True)),
    ]
    wholes = [result.to_dict() for result in results]
    lists = ("units", "buses", "parts", "reading", "findings")
    entries = [entry for whole in wholes for key in lists for entry in whole.get(key) or ()]
    keys = {key for each in wholes + entries if isinstance(each, dict) for key in each}
    assert keys - set(re.findall(r'`"?(\w+)', text_of(ROOT / "docs/commands.md"))) == set()


def test_every_public_name_and_keyword_is_described():
    names = set(lossfactor.__all__)
    for function in filter(inspect.isfunction, (getattr(lossfactor, name) for name in {*names})):
        parameters = inspect.signature(function).parameters.values()
        names |= {each.name for each in parameters if each.kind is each.KEYWORD_ONLY}
    assert names - set(re.findall(r"`(\w+)", text_of(ROOT / "docs/python.md"))) == set()


def test_the_python_example_prints_what_it_says(capsys):
    example = re.findall(r"```python\n(.*?)```", text_of(ROOT / "docs/python.md"), re.DOTALL)[-1]
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]
