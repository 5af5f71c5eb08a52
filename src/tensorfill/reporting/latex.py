"""Any text as LaTeX that pdflatex compiles with no package."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_titles: ContextVar[Mapping[str, str]] = ContextVar("titles")

_TEXT = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # At the start of a row, these two would be read as arguments of \\.
    "*": "{*}",
    "–": "--",
    "—": "---",
    "⁄": "/",
    "…": r"\ldots{}",
}
_COMMANDS = """
    α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ϑ vartheta ι iota
    κ kappa λ lambda μ mu ν nu ξ xi π pi ϖ varpi ρ rho ϱ varrho σ sigma ς varsigma τ tau υ upsilon
    φ varphi ϕ phi χ chi ψ psi ω omega Γ Gamma Δ Delta ∆ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma
    Υ Upsilon Φ Phi Ψ Psi Ω Omega ℓ ell ± pm ∓ mp × times ÷ div · cdot ⋅ cdot ∗ ast ⋆ star ∘ circ
    ≤ le ≥ ge ≠ ne ≈ approx ∼ sim ≃ simeq ≡ equiv ∝ propto ≪ ll ≫ gg ∞ infty ∂ partial ∇ nabla
    √ surd ∑ sum ∏ prod ∫ int ∈ in ∉ notin ⊂ subset ⊆ subseteq ∪ cup ∩ cap ∅ emptyset ∀ forall
    ∃ exists ⊗ otimes ⊕ oplus ⊙ odot △ triangle ⊤ top ⊥ perp → to ← leftarrow ↔ leftrightarrow
    ⇒ Rightarrow ↑ uparrow ↓ downarrow ‖ Vert ∥ parallel ⟨ langle ⟩ rangle ∧ wedge ∨ vee ⋯ cdots
    † dagger
""".split()  # noqa: SIM905
_MATH = {sign: f"\\{name}" for sign, name in zip(_COMMANDS[::2], _COMMANDS[1::2], strict=True)}
_MATH |= {"⩽": r"\le", "⩾": r"\ge", "−": "-", "′": "'", "°": r"{}^\circ"}
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_KNOWN = "ßæÆøØœŒłŁı¡¿§¶©®£‡•‘’“”"  # To every LaTeX, in its default font encoding.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


@contextmanager
def titled(titles: Mapping[str, str]) -> Iterator[None]:
    """In the block, each of these names is written as the LaTeX that its method declares."""
    token = _titles.set(titles)
    try:
        yield
    finally:
        _titles.reset(token)


def escaped(text: str) -> str:
    if not (titles := _titles.get({})):
        return _escaped(text)
    names = "|".join(map(re.escape, sorted(titles, key=len, reverse=True)))
    pieces = re.split(rf"(?<![\w-])({names})(?![\w-])", text)
    return "".join(f"{{{titles[x]}}}" if n % 2 else _escaped(x) for n, x in enumerate(pieces))


def _escaped(text: str) -> str:
    letters = re.findall("(.)([\u0300-\u036f]*)", unicodedata.normalize("NFC", text))
    return "".join(_accented(*letter) for letter in letters)


def _accented(sign: str, marks: str) -> str:
    """An accent that the default font encoding lacks is left off."""
    if sign not in _MATH:
        sign, marks = (parts := unicodedata.normalize("NFD", sign))[0], parts[1:] + marks
    text = _character(sign)
    for mark in marks:
        if mark in _ACCENTS:
            text = f"\\{_ACCENTS[mark]}{{{text}}}"
        elif not sign.isalpha():  # A stroke through a sign negates it.
            text += _character(mark)
    return text


def _character(sign: str) -> str:
    if sign in _MATH:
        return f"${_MATH[sign]}$"
    if sign in _TEXT or sign in _LIKE_LATIN or sign in _KNOWN or sign.isascii():
        return _TEXT.get(sign) or _LIKE_LATIN.get(sign, sign)
    sort, *codes = unicodedata.decomposition(sign).split() or [""]
    if sort.startswith("<"):  # A subscript, a fraction, a ligature or a letter of another font.
        plain = _escaped("".join(chr(int(code, 16)) for code in codes))
        command = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}.get(sort)
        return f"{command}{{{plain}}}" if command else plain
    return f"{{[}}U+{ord(sign):04X}]"  # No standard font has it.
