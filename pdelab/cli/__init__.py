"""The commands. They import no numerical library until one is run, so that --help is instant."""
