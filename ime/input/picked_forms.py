"""Which traditional form a user picks, where one simplified text has several."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field

OUTWEIGHING = 10  # a pick may be a slip if what it passes over has so many times its uses


@dataclass
class PickedForms:
    uses: dict[str, dict[str, int]] = field(default_factory=dict)  # by text, the latest form last

    def add(self, text: str, form: str, times: int = 1) -> None:
        forms = self.uses.setdefault(text, {})
        forms[form] = forms.pop(form, 0) + times

    def take_back(self, text: str) -> None:
        if text in self.uses:
            form, times = self.uses[text].popitem()
            earlier = {form: times - 1} if times > 1 else {}
            self.uses[text] = earlier | self.uses[text]
            self.keep([each for each, forms in self.uses.items() if forms])

    def keep(self, texts: Collection[str]) -> None:
        self.uses = {text: forms for text, forms in self.uses.items() if text in texts}

    def rows(self) -> Iterator[tuple[str, str, int]]:
        return ((text, *each) for text, forms in self.uses.items() for each in forms.items())

    def as_picked(self, text: str, written: str, word_ends: Callable[[], set[int]]) -> str:
        """Put picked forms in `written`, where that cuts no word. A character's is for it alone."""
        for known, forms in self.uses.items():
            if known in text and (known[1:] or known == text):
                ends = word_ends()
                for start, end in map(re.Match.span, re.finditer(known, text)):
                    if {start, end} <= ends:
                        written = written[:start] + _favourite(forms) + written[end:]
        return written


def _favourite(forms: dict[str, int]) -> str:
    most = max(forms.values())
    return next(form for form in reversed(forms) if OUTWEIGHING * forms[form] >= most)
