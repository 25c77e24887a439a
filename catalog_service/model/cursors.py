"""Cursors: a place in a walk, signed together with the query that it belongs to."""

import hmac

import msgspec

from catalog_service.errors import WrongParameter
from catalog_service.model.ids import decode_bytes, encode_bytes
from catalog_service.model.query import Position

Place = Position | int
"""The last hit, or for relevance the number of hits so far."""

_SIGNATURE_BYTES = 12
_PLACES = msgspec.json.Decoder(Place)


class Cursors:
    def __init__(self, secret: str, *query: object) -> None:
        self._secret = secret
        self._query = query

    def _signature(self, payload: bytes) -> bytes:
        signed = b"cursor\0" + msgspec.json.encode(self._query, order="sorted") + b"\0" + payload
        return hmac.digest(self._secret.encode(), signed, "sha256")[:_SIGNATURE_BYTES]

    def write(self, place: Place) -> str:
        payload = msgspec.json.encode(place)
        return encode_bytes(self._signature(payload) + payload)

    def read(self, cursor: str | None) -> Place | None:
        if not cursor:
            return None
        try:
            raw = decode_bytes(cursor)
        except ValueError:
            raw = b""
        signature, payload = raw[:_SIGNATURE_BYTES], raw[_SIGNATURE_BYTES:]
        if not hmac.compare_digest(signature, self._signature(payload)):
            raise WrongParameter(
                "The cursor is damaged or belongs to another query: send next_cursor unchanged, with the same filters"
            )
        place: Place = _PLACES.decode(payload)
        return place
