"""The errors that relcore raises on purpose. Each message names the cause and the fix."""


class RelcoreError(ValueError):
    """Anything that the user can put right."""

    exit_status = 1


class ConfigError(RelcoreError):
    """The call, the settings or a model's parameters are wrong."""

    exit_status = 2


class DataError(RelcoreError):
    """A record cannot be fetched, read or used."""


class FitError(RelcoreError):
    """No estimate exists for this sample."""


def require_choice(given: str, *choices: str) -> None:
    if given not in choices:
        raise ConfigError(f"'{given}' is not one of {', '.join(choices)}.")
