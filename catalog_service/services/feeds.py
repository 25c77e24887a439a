class Feeds:
    def __init__(self, *parts: object) -> None:
        pass
