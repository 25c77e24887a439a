"""Finds the record element of XML in no known dialect."""

from collections import Counter
from collections.abc import Iterable

from catalog_service.errors import quoted
from catalog_service.feeds.questions import NeedsOption
from catalog_service.feeds.readers.xml_stream import Element, Path
from catalog_service.feeds.records import Notes

_PRODUCTS = {"product", "offer", "article", "artikel", "produkt", "produit", "producto", "prodotto", "book", "listing"}
_USUAL = _PRODUCTS | {"item", "entry", "record", "row", "user", "doc", "o"}
_ENOUGH = 200
_PATHS = 20_000

_REMEDY = "Name the records' element with the option record (--record)"


def record_path(elements: Iterable[tuple[Path, Element, bool]], notes: Notes) -> Path:
    """The last names of the records' path: of the outermost elements that repeat, those that hold the most values."""
    counts: Counter[Path] = Counter()
    weights: Counter[Path] = Counter()
    for path, element, _ in elements:
        counts[path] += 1
        weights[path] += len(element.attrib)
        for depth in range(2, len(path)):
            weights[path[:depth]] += 1 + len(element.attrib)
        if len(counts) > _PATHS:
            raise NeedsOption("record", "The XML has no repeated element", _REMEDY)
        if counts[path] == _ENOUGH and path[-1] in _PRODUCTS and weights[path] > 2 * _ENOUGH:
            break

    groups = [path for path in counts if weights[path]]
    repeated = _outermost([path for path in groups if counts[path] > max(1, counts[path[:-1]])])
    usual = _outermost([path for path in groups if path[-1] in _USUAL or _is_singular(path)])
    # A list of categories or currencies often comes with the records, and may be longer than they are.
    named = [path for path in usual if path[-1] in _PRODUCTS] or [
        path for path in usual if all(weights[path] * 4 >= weights[other] for other in repeated)
    ]
    best = max(named or repeated or _lone(groups, counts), key=weights.__getitem__, default=None)
    if best is None:
        if counts:
            raise NeedsOption("record", "The XML has no element that holds records", _REMEDY)
        return ("item",)
    if others := ["/".join(path) for path in repeated if path[: len(best)] != best and best[: len(path)] != path]:
        notes.add(f"Only {quoted('/'.join(best))} was read, not {quoted(others)}; --record names another element")
    elif best not in usual:
        notes.add(f"The records were taken from {quoted('/'.join(best))}; --record names another element")
    return best[-1:] if best[-1] in _PRODUCTS else best[-2:]


def _outermost(paths: list[Path]) -> list[Path]:
    known = set(paths)
    return [path for path in paths if not any(path[:depth] in known for depth in range(len(path)))]


def _is_singular(path: Path) -> bool:
    """`wine` in `wines` or `wine_list`, at the top of the document."""
    return len(path) == 2 and path[0] != path[1] and path[0].startswith(path[1][:-1])


def _lone(groups: list[Path], counts: Counter[Path]) -> list[Path]:
    """With a single record, nothing repeats: it is the outermost element with several children."""
    n_children = Counter(path[:-1] for path in counts)
    return _outermost([path for path in groups if n_children[path] > 1]) or groups
