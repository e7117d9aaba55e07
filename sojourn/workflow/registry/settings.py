"""The papers' sections of a config."""

from sojourn.papers.deng.settings import AllophoneOptions
from sojourn.papers.kuhn.settings import SegmentalOptions, SegmentalSystem
from sojourn.papers.rosenberg.settings import TemplateOptions, TemplateSystem

__all__ = ["AllophoneOptions", "SegmentalOptions", "SegmentalSystem", "TemplateOptions", "TemplateSystem"]
