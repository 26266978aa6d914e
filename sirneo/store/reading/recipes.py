"""The queries in cypher/recipes."""

from typing import Any

from sirneo.store.access.connection import address, connect
from sirneo.store.access.statements import shipped, split_script
from sirneo.store.access.values import from_property


def recipe(name: str) -> str:
    """A recipe's query, without the comment above it."""
    return split_script(shipped(f"recipes/{name}"), name)[0].text


def run_recipe(name: str, *, uri: str | None = None, **parameters: Any) -> list[dict[str, Any]]:
    with connect(address({"uri": uri})) as database, database.transaction(read_only=True) as runner:
        return [
            {key: from_property(value) for key, value in row.items()}
            for row in runner.stream(recipe(name), **parameters).data()
        ]
