from docs.function_reference import PAGE, page
from lossfactor._hosts.catalogue import DECLARATIONS
from lossfactor._hosts.excel.protocol import clipped


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "Run: python -m docs.function_reference"


def test_each_declaration_has_its_own_example_and_help_that_excel_shows_whole():
    for name, function in DECLARATIONS.items():
        assert function.example.startswith(f"={name}(")
        for text in (function.help, *(argument.help for argument in function.arguments)):
            assert text
            assert clipped(text) == text
