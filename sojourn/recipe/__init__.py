"""The command line, experiment configs and what the stage scripts share."""
