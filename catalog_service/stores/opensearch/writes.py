"""A write: read the current documents, decide, index what changed under a guard, and repeat where the guard failed."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import msgspec

from catalog_service.errors import CatalogError, Unavailable
from catalog_service.model.edits import Edit, Outcome, decide
from catalog_service.model.schema import Collection, Document
from catalog_service.stores.opensearch.cluster import Cluster, Refused, Unsettled, attempts, found, settled
from catalog_service.stores.opensearch.fields import Sources
from catalog_service.stores.opensearch.indexes import Indexes, write_alias

log = logging.getLogger(__name__)

_BULK_BYTES = 16 << 20
_BULKS_AT_ONCE, _LEAST_BULK_ROWS = 4, 250
_RETRY_SECONDS = 20
_MAX_REJECTIONS = 8  # a full disk is reported as 429 too, and does not pass
# 403 and 404: a reindex is swapping the index. 409: changed meanwhile. 429: overloaded. 500 and 503: a shard is moving.
_PASSING = (403, 404, 409, 429, 500, 503)
_PARTIAL = "OpenSearch failed during the write, and part of it may be stored; repeating the request is safe"
_ANSWER = "errors,items.*.status,items.*.error.type,items.*.error.reason"
_encode = msgspec.json.Encoder().encode


class Writes:
    def __init__(self, cluster: Cluster, indexes: Indexes) -> None:
        self._cluster, self._indexes = cluster, indexes

    def read(self, collection: Collection, keys: Sequence[str]) -> tuple[str, dict[str, Any]]:
        """The index that answered, and its entries for those keys that exist."""

        def ask() -> tuple[str, dict[str, Any]]:
            answer = self._cluster.request("POST", f"/{self._indexes.alias(collection)}/_mget", {"ids": keys})
            entries = {entry["_id"]: entry for entry in found(answer)}
            return answer["docs"][0]["_index"], entries

        return settled(ask)

    def write(self, collection: Collection, keys: Sequence[str], edit: Edit, visible: bool) -> Outcome:
        outcome, refreshed = self._write(collection, keys, edit, visible) if keys else (Outcome(), False)
        if visible and not refreshed:
            settled(lambda: self._refresh(collection))
        return outcome

    def _refresh(self, collection: Collection) -> None:
        answer = self._cluster.request("POST", f"/{self._indexes.alias(collection)}/_refresh")
        if answer["_shards"]["failed"] or not answer["_shards"]["successful"]:
            raise Unsettled(_PARTIAL)

    def _write(self, collection: Collection, keys: Sequence[str], edit: Edit, visible: bool) -> tuple[Outcome, bool]:
        sources, total, rejections = Sources(collection), Outcome(), 0
        for attempt in attempts(_RETRY_SECONDS):
            try:
                index, entries = self.read(collection, keys)
                stored = {key: sources.document(entry["_source"]) for key, entry in entries.items()}
                writes, outcome = decide(keys, stored, edit, collection.retired)
            except CatalogError as error:
                if total != Outcome():
                    raise Unavailable(_PARTIAL) from error
                raise
            bodies = list(_bodies(writes, entries, sources))
            # A bulk refreshes only the shards that it writes, and an unchanged row may be unrefreshed on another.
            refresh = visible and attempt == 0 and len(bodies) == 1 and len(writes) == len(keys)
            statuses = self._send(index, bodies, refresh)
            failed = {key: status for key, status in zip(writes, statuses, strict=True) if status}
            total.created += [key for key in outcome.created if key not in failed]
            total.modified += [key for key in outcome.modified if key not in failed]
            total.deleted += [key for key in outcome.deleted if key not in failed]
            if not failed:
                return total, refresh
            rejections += max(failed.values()) >= 429
            if rejections > _MAX_REJECTIONS:
                break
            keys = list(failed)
        raise Unavailable(_PARTIAL)

    def _send(self, index: str, bodies: list[tuple[bytes, int]], refresh: bool) -> list[int]:
        """Side by side: a shard gives one bulk one thread, and analysing text is most of the time of a load."""
        if len(bodies) < 2:
            return self._bulk(index, bodies[0][0], bodies[0][1], refresh) if bodies else []
        with ThreadPoolExecutor(_BULKS_AT_ONCE) as pool:
            answers = pool.map(lambda body: self._bulk(index, body[0], body[1], refresh), bodies)
            return [status for answer in answers for status in answer]

    def _bulk(self, index: str, body: bytes, size: int, refresh: bool) -> list[int]:
        """For each entry, 0 or the status of a failure that is worth another try."""
        params = {"require_alias": "true", "refresh": str(refresh).lower(), "timeout": "10s", "filter_path": _ANSWER}
        try:
            path = f"/{write_alias(index)}/_bulk"
            answer = self._cluster.request("POST", path, body, params, seconds=60, expect=[429])
        except Refused:
            return [429] * size
        except Unavailable as error:
            raise Unavailable(_PARTIAL) from error
        if not answer["errors"]:
            return [0] * size
        results = [next(iter(item.values())) for item in answer["items"]]
        if fatal := [one for one in results if "error" in one and one["status"] not in _PASSING]:
            log.warning("OpenSearch refused %d entries of a bulk, the first with %s", len(fatal), fatal[0])
            raise Unavailable(_PARTIAL)
        return [one["status"] if "error" in one else 0 for one in results]


def _bodies(
    writes: Mapping[str, Document | None], entries: Mapping[str, Any], sources: Sources
) -> Iterator[tuple[bytes, int]]:
    """Each with its number of entries."""
    lines: list[bytes] = []
    size = count = 0
    share = math.ceil(len(writes) / max(1, min(_BULKS_AT_ONCE, len(writes) // _LEAST_BULK_ROWS)))
    for key, document in writes.items():
        if entry := entries.get(key):
            guarded = {"_id": key, "if_seq_no": entry["_seq_no"], "if_primary_term": entry["_primary_term"]}
            lines.append(_encode({"delete" if document is None else "index": guarded}))
        else:
            lines.append(_encode({"create": {"_id": key}}))
        if document is not None:
            lines.append(_encode(sources.source(key, document, entry and entry["_source"])))
        size, count = size + len(lines[-1]), count + 1
        if size > _BULK_BYTES or count == share:
            yield b"\n".join([*lines, b""]), count
            lines, size, count = [], 0, 0
    if lines:
        yield b"\n".join([*lines, b""]), count
