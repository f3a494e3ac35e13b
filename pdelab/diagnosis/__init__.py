"""Why a result is what it is, for `run` and `verify`. The jobs call `study` and `external.judging`."""
