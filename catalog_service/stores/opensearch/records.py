"""Records in the system index."""

import secrets
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import quote

from catalog_service.stores.opensearch.cluster import QUICK_SECONDS, Cluster, Refused, found, settled, whole
from catalog_service.stores.port import Record

_PAGE = 500


def _record(entry: Any) -> Record:
    return Record(entry["_id"], f"{entry['_seq_no']}:{entry['_primary_term']}", entry["_source"]["value"])


class OpenSearchRecords:
    def __init__(self, cluster: Cluster, alias: str) -> None:
        self._cluster, self._alias = cluster, alias

    def _get(self, keys: Sequence[str]) -> list[Any]:
        path = f"/{self._alias}/_mget"
        return settled(lambda: found(self._cluster.request("POST", path, {"ids": keys}, seconds=QUICK_SECONDS)))

    def read(self, keys: Sequence[str]) -> dict[str, Record]:
        return {entry["_id"]: _record(entry) for entry in self._get(keys)}

    def scan(self, prefix: str, after: str = "") -> Iterator[Record]:
        body = {"query": {"prefix": {"key": prefix}}, "sort": ["key"], "size": _PAGE, "seq_no_primary_term": True}
        while True:
            answer = self._cluster.request("POST", f"/{self._alias}/_search", {**body, "search_after": [after]})
            hits = whole(answer)["hits"]["hits"]
            yield from map(_record, hits)
            if len(hits) < _PAGE:
                return
            after = hits[-1]["_id"]

    def swap(self, key: str, version: str | None, value: str | None) -> bool:
        if version is None and value is None:
            return not self._get([key])
        path = f"/{self._alias}/_doc/{quote(key, safe='')}"
        guard = dict(zip(("if_seq_no", "if_primary_term"), version.split(":"), strict=True)) if version else {}
        params = {"refresh": "true", "timeout": "5s", **(guard or {"op_type": "create"})}
        write = secrets.token_hex(8)
        try:
            if value is None:
                self._cluster.request("DELETE", path, params=params, expect=[404, 409])
            else:
                source = {"key": key, "value": value, "write": write}
                self._cluster.request("PUT", path, source, {**params, "require_alias": "true"}, expect=[409])
        except Refused:
            # The client repeats a request whose answer was lost, and then conflicts with its own write.
            return value is not None and any(entry["_source"]["write"] == write for entry in self._get([key]))
        return True
