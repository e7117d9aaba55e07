"""Collections of utterances: data directories, folders of audio, their validation, and downloads."""
