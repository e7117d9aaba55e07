"""Synthetic speech from the espeak-ng library that espeakng-loader ships."""

import contextlib
import ctypes
from pathlib import Path
from typing import Any, NamedTuple

import espeakng_loader
import numpy as np

from sojourn.core.arrays import Array
from sojourn.core.errors import InputError

# From espeak-ng's speak_lib.h.
_SYNCHRONOUS, _PHONEME_EVENTS, _DONT_EXIT = 2, 0x0001, 0x8000
_RATE, _PITCH = 1, 3
_UTF8, _PHONEME_INPUT = 1, 0x100
_LAST_EVENT, _PHONEME_EVENT = 0, 7


class _Event(ctypes.Structure):
    _fields_ = [
        *(
            (name, ctypes.c_int)
            for name in ("type", "id", "text_position", "length", "milliseconds", "sample")
        ),
        ("user_data", ctypes.c_void_p),
        ("name", ctypes.c_char * 8),
    ]


_CALLBACK = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.POINTER(ctypes.c_short), ctypes.c_int, ctypes.POINTER(_Event)
)


class Speech(NamedTuple):
    """(samples,) on the 16-bit scale, and each phoneme's name with the sample at which it starts."""

    samples: Array
    phonemes: list[tuple[str, int]]


class Synthesiser:
    """The library has global state: use one instance, on one thread."""

    def __init__(self) -> None:
        self._library = ctypes.CDLL(espeakng_loader.get_library_path())
        # The library's buffer for its data path is short, so it gets a relative one.
        self._home = Path(espeakng_loader.get_data_path()).parent
        with contextlib.chdir(self._home):
            self.rate: int = self._library.espeak_Initialize(
                _SYNCHRONOUS, 0, b".", _PHONEME_EVENTS | _DONT_EXIT
            )
        self._chunks: list[Array] = []
        self._phonemes: list[tuple[str, int]] = []
        self._callback = _CALLBACK(self._receive)
        self._library.espeak_SetSynthCallback(self._callback)

    def _receive(self, samples: Any, count: int, events: Any) -> int:
        if count > 0:
            self._chunks.append(np.ctypeslib.as_array(samples, (count,)).astype(np.float32))
        index = 0
        while (event := events[index]).type != _LAST_EVENT:
            if event.type == _PHONEME_EVENT:
                self._phonemes.append((event.name.decode(), event.sample))
            index += 1
        return 0

    def say(
        self, text: str, voice: str, words_per_minute: int = 175, pitch: int = 50, seed: int = 1
    ) -> Speech:
        """Speak text, or phonemes between [[ and ]]. The seed fixes the noise of fricatives and breath."""
        library, encoded = self._library, text.encode() + b"\0"
        self._chunks, self._phonemes = [], []
        with contextlib.chdir(self._home):
            if library.espeak_SetVoiceByName(voice.encode()):
                raise InputError("espeak-ng", f"has no voice '{voice}'", "Install espeakng-loader again")
            library.espeak_SetParameter(_RATE, int(words_per_minute), 0)
            library.espeak_SetParameter(_PITCH, int(pitch), 0)
            library.espeak_ng_SetRandSeed(ctypes.c_long(seed))
            library.espeak_Synth(
                encoded, ctypes.c_size_t(len(encoded)), 0, 0, 0, _UTF8 | _PHONEME_INPUT, None, None
            )
        return Speech(np.concatenate(self._chunks), self._phonemes)
