"""Write every sample workbook into this folder."""

from pathlib import Path

from lossfactor._files import write_whole

from . import april_bill, blank, owners_invoice, textbook, thirty_bus, three_areas, tour


def build_all() -> dict[str, bytes]:
    return {
        "new-study": blank.build(),
        "three-unit": textbook.three_units(),
        "six-unit": textbook.six_units(),
        "five-bus": textbook.five_buses(),
        "ieee-30": thirty_bus.base_case(),
        "ieee-30-2026-q1": thirty_bus.quarter(1),
        "ieee-30-2026-q2": thirty_bus.quarter(2),
        "three-areas": three_areas.build(),
        "tour": tour.build(),
    }


if __name__ == "__main__":
    books, here = build_all(), Path(__file__).parent
    folders = {"april": april_bill.build(books["three-areas"]), "owner": owners_invoice.build()}
    write_whole({here / f"{name}.xlsx": book for name, book in books.items()})
    for folder, files in folders.items():
        write_whole({here / folder / name: content for name, content in files.items()})
