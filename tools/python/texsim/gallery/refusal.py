from http import HTTPStatus


class Refusal(Exception):
    """A fault that the user can mend. Its text is shown as it is."""

    def __init__(self, message: str, status: HTTPStatus = HTTPStatus.BAD_REQUEST) -> None:
        super().__init__(message)
        self.status = status
