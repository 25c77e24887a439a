class Content:
    def __init__(self, *parts: object) -> None:
        pass
