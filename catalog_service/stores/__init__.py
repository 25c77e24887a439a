"""The two engines behind one port."""

from pathlib import Path

from catalog_service.config import Config
from catalog_service.stores.port import Store


def store_for(config: Config) -> Store:
    # Imported here so that a process loads only its own engine's libraries.
    if config.opensearch_urls:
        from catalog_service.stores.opensearch import OpenSearchStore

        return OpenSearchStore(config)
    from catalog_service.stores.embedded import EmbeddedStore

    return EmbeddedStore(Path(config.store).expanduser().absolute(), config.query_timeout)
