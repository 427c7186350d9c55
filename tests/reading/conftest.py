import pytest

from effdf.reading.cells.valid_ranges import Rule
from effdf.reading.source import Source
from effdf.reading.table import open_table

ANY = Rule("a number", lambda x: x == x)


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """The records in some bytes or text. Columns are named in one string, with commas between."""
    path = tmp_path_factory.mktemp("reading") / "data"

    def run(data, numbers, by="", **options):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        numbers, by = (list(filter(None, names.split(","))) for names in (numbers, by))
        with open_table(Source(str(path), **options), numbers + by) as table:
            return table.read(dict.fromkeys(numbers, ANY), by=by)

    return run
