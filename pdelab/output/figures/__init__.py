"""The figures of a study. Each module draws one family, and yields nothing where it does not suit."""
