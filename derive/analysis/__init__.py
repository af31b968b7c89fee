"""The derivation: one file a question, put together by `Derivation`."""

from derive.analysis.derivation import Derivation, analyze

__all__ = ["Derivation", "analyze"]
