"""A self-hosted catalog service. `create_app` is the only public name; everything else may change in any release."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from catalog_service.app import create_app

__all__ = ["create_app"]


def __getattr__(name: str) -> Any:
    """On first use, so that a command does not pay for loading the web layer."""
    if name != "create_app":
        raise AttributeError(name)
    from catalog_service.app import create_app

    return create_app
