"""What a user can do with a folder of templates."""

import re
from pathlib import Path

import pytest
from pytest import approx

from lossfactor._report.html import built_in_templates
from tests.audit import small
from tests.outcome import SAMPLES
from tests.reading.studies import changed
from tests.report.reading import charts_of, labels_in, sections_of, sheet_of

PAGE, BOOK = Path("reports/report.html"), Path("reports/report.xlsx")
MANUAL = Path(__file__).parents[2] / "docs/templates.md"


@pytest.fixture
def report(run, tmp_path):
    def with_templates(files, *options, study=None):
        for name, text in files.items():
            (path := tmp_path / "ours" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        study = study or small.study(tmp_path)
        return run("report", study, "--templates", "ours", "--format", "html,xlsx", *options)

    return with_templates


def test_the_manuals_section_replaces_page_one_and_the_rest_stay(report):
    example = re.search(r"```jinja\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    assert report({"sections/summary.html": example}).status == 0
    sections = sections_of(PAGE)
    assert sections["summary"].startswith(f"Résumé Le réseau a perdu {small.LOSS_MWH:.1f} MWh.")
    assert sections["contents"].startswith("Contents Résumé Basis Factors and charges")
    assert "Facteur" in dict(labels_in(charts_of(PAGE)[0]))
    charges = [factor * value for factor, value in zip(small.SHIFTED, small.VALUE, strict=True)]
    amounts = [row["Montant"] for row in sheet_of(BOOK, "Facteurs").values()]
    assert amounts == approx([*charges, sum(charges)])


def test_a_copy_of_the_templates_gives_the_same_report(run, report, tmp_path):
    run("report", study := small.study(tmp_path), "--format", "html", "--sections", "all")
    before = PAGE.read_bytes()
    assert report(built_in_templates(), "--sections", "all", study=study).status == 0
    assert PAGE.read_bytes() == before


def test_every_word_of_a_section_is_in_the_templates(run, tmp_path):
    """So a translator who edits them is left with no English but the results' own."""
    study = SAMPLES / "five-bus.xlsx"
    wanted = "summary,dispatch,schedules,classical,map,factors"
    run("report", study, "--sections", wanted, "--format", "html,json")
    labels = [text for chart in charts_of(PAGE) for text, _ in labels_in(chart)]
    words = set(re.findall(r"[a-z]{4,}", " ".join([*sections_of(PAGE).values(), *labels])))
    known = b" ".join([*built_in_templates().values(), Path("reports/report.json").read_bytes()])
    assert len(words) > 100
    assert {word for word in words if word.encode() not in known} == set()


@pytest.mark.parametrize(
    ("mistake", "reported"),
    [
        ("{% if %}", "Expected an expression"),
        ("{{ audit.los_mwh }}", "there is no 'los_mwh' here, but there is loss_mwh"),
        ("{{ previous.name }}", "this study lacks"),
        ("{{ audit.loss_mwh / 0 }}", "division by zero"),
        ("{{ audit.loss_mwh | rounded }}", "rounded"),
        ("{{ table('', ran, [column('Unit', 'lable')]) }}", "no 'lable'. They have label"),
        ("{{ table('', ran, [column('Unit', 'final', 'five digits')]) }}", "format"),
        ("{% include 'preamble.html' %}", "there is no template preamble.html"),
        ("{% include 'sections/summary.html' %}", "includes itself"),
        ("{{ picture('logo.png') }}", "logo.png, which is not there"),
        ("Résumé".encode("cp1252"), "not in UTF-8"),
    ],
)
def test_a_mistake_is_reported_with_its_file_and_line(report, mistake, reported):
    text = b"<h2>Ours</h2>\r\n\r\n" + (mistake if isinstance(mistake, bytes) else mistake.encode())
    refused = report({"sections/summary.html": text})
    assert refused.status == 2
    assert "summary.html, line 3" in refused.err
    assert reported in refused.err
    assert not PAGE.exists()


def test_sections_are_chosen_and_ordered_and_a_users_own_is_among_them(report):
    ours = {"sections/terms.html": "<h2>Terms</h2>{{ factors.units | length }} units"}
    report(ours, "--sections", "findings,Terms,summary")
    assert list(sections_of(PAGE)) == ["findings", "terms", "summary"]
    assert sections_of(PAGE)["terms"] == "Terms 3 units"
    report(ours, "--sections", "default,dispatch")
    assert list(sections_of(PAGE))[-5:-2] == ["provenance", "dispatch", "statement-1"]
    report(ours, "--sections", "all")
    assert {"terms", "dispatch", "input"} <= set(sections_of(PAGE))
    assert "sections/terms.html replaces no built-in one" in report(ours).err
    assert "The section map is left out" in report(ours, "--sections", "summary,map").err
    refused = report(ours, "--sections", "sumary")
    assert (refused.status, "'sumary'" in refused.err, "terms" in refused.err) == (2, True, True)


def test_a_section_outside_its_folder_is_reported(report):
    assert "summary.html does not replace that section" in report({"summary.html": "Ours"}).err


def test_page_one_is_translated_in_its_own_file(report, tmp_path):
    page = built_in_templates()["sections/summary.html"].decode()
    for english, french in {"the network": "le réseau", "Error.": "Erreur."}.items():
        page = page.replace(english, french)
    old = small.study(tmp_path, "old", B=changed(small.B, 2, 2, 0.0006))
    new = small.study(tmp_path, Stated=small.stated("MLF", [0.5]))
    assert report({"sections/summary.html": page}, "--previous", old, study=new).status == 0
    assert re.search(r"mostly from le réseau.*Erreur\.", sections_of(PAGE)["summary"])


def test_a_page_that_walks_the_sections_blocks_still_works(report):
    """As does a copy of the page from before the sections had templates."""
    page = """{% extends "page.html" %}{% import "blocks.html" as blocks %}{% block content %}
    {% for section in document.sections %}<section id="{{ section.anchor }}">
    {{ section.title }} {{ section.subtitle }} {{ section.is_statement }}
    {% for block in section.blocks %}{{ blocks[block.kind](block) }}{% endfor %}
    </section>{% endfor %}{% endblock %}"""
    assert report({"report.html": page}).status == 0
    assert f"{small.SHIFTED[0]:.5f}" in sections_of(PAGE)["summary"]


def test_names_stay_text_in_prose_tables_charts_and_sheets(report, tmp_path):
    name, owner = "<i>R&D</i> {{ 7 * 7 }}", "<!--block 0--> & 'Sons'"
    sheets = {"Units": small.UNITS, "B": small.B, "Periods": small.PERIODS}
    swapped = {
        sheet: [[{"North": name, "A": owner}.get(cell, cell) for cell in row] for row in rows]
        for sheet, rows in sheets.items()
    }
    assert report({"custom.css": ""}, study=small.study(tmp_path, **swapped)).status == 0
    sections = sections_of(PAGE)
    assert f"{name} has the highest" in sections["summary"]
    assert all(owner in sections[each] for each in ("factors", "comparison", "statement-1"))
    assert sections["statement-1"].startswith(
        f"Transmission loss factors Loss-factor statement: {name}"
    )
    assert name in dict(labels_in(charts_of(PAGE)[0]))
    assert owner in sheet_of(BOOK, "Owners")
    assert "<i>" not in PAGE.read_text("utf-8")
