"""Parses R's expression grammar, with R's precedence (see R's ``?Syntax``)."""

import re
from typing import NamedTuple

from robmodels.base.errors import RobmodelsError
from robmodels.formula.syntax import (
    NAME,
    RESERVED,
    SKIPPED,
    Call,
    Chain,
    Keyword,
    Name,
    Node,
    Number,
    Parentheses,
    String,
    Unary,
)

MAX_CHARACTERS = 50_000
MAX_DEPTH = 40

_TOKEN = re.compile(
    rf"""(?P<space>\s+|\#[^\n]*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?L?)
    |(?P<name>{NAME})
    |(?P<quoted>`(?:[^`\\]|\\.)+`)
    |(?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')
    |(?P<symbol>%[^%\n]*%|\*\*|::|<-|[<>=!]=|&&|\|\||[-+*/^:~<>!&|(),=])""",
    re.VERBOSE | re.DOTALL,
)
_COMPARISON, _SPECIAL, _SIGN, _POWER = 5, 8, 10, 11
_BINARY = {
    **dict.fromkeys(("|", "||"), 2),
    **dict.fromkeys(("&", "&&"), 3),
    **dict.fromkeys(("<", ">", "<=", ">=", "==", "!="), _COMPARISON),
    **dict.fromkeys(("+", "-"), 6),
    **dict.fromkeys(("*", "/"), 7),
    ":": 9,
    "^": _POWER,
}
_UNARY = {"!": 4, "-": _SIGN, "+": _SIGN}
_KEYWORDS = {
    **{word: word for word in ("TRUE", "FALSE", "NA", "NULL", "Inf", "NaN")},
    **dict.fromkeys(("NA_real_", "NA_integer_", "NA_character_"), "NA"),
}
_PACKAGES = ("base", "stats", "splines", "survival", "NADA", "lubridate")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_HINTS = {
    "$": "Write the column's name alone; it is looked up in the data.",
    "[": "Indexing is not available; make a column, or use subset=.",
    "=": "To compare, write ==.",
    "<-": "To compare with a negative number, put a space between < and -.",
    "_": "Put a name that starts with _ in back-quotes.",
    **dict.fromkeys("\"'`", "This quote is never closed."),
}


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse_formula(text: str) -> tuple[Node | None, Node]:
    """The two sides of ``response ~ terms``; the first is None in ``~ terms``."""
    parser = _Parser(text, "the formula")
    left = None if parser.next_is("~") else parser.expression()
    if parser.peek().kind == "end":
        raise RobmodelsError(f"The formula needs a ~, as in 'y ~ x'; got {text!r}.")
    parser.expect("~")
    right = parser.expression()
    parser.finish()
    return left, right


def parse_expression(text: str, source: str) -> Node:
    """One expression; ``source`` says in errors where the text came from."""
    parser = _Parser(text, source)
    node = parser.expression()
    parser.finish()
    return node


class _Parser:
    def __init__(self, text: str, source: str) -> None:
        if not isinstance(text, str):
            raise RobmodelsError(f"Give {source} as text; got a {type(text).__name__}.")
        if len(text) > MAX_CHARACTERS:
            raise RobmodelsError(f"The limit for {source} is {MAX_CHARACTERS:,} characters.")
        self.source = source
        self.tokens = _tokens(text)
        self.at = 0

    def peek(self, ahead: int = 0) -> _Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self) -> _Token:
        self.at += 1
        return self.peek(-1)

    def next_is(self, symbol: str, ahead: int = 0) -> bool:
        return self.peek(ahead)[:2] == ("symbol", symbol)

    def expect(self, symbol: str) -> None:
        if not self.next_is(symbol):
            raise self.unexpected(self.peek(), f"Expected {symbol!r} there.")
        self.take()

    def finish(self) -> None:
        if self.peek().kind != "end":
            raise self.unexpected(self.peek(), "Is an operator missing, or a name not back-quoted?")

    def unexpected(self, token: _Token, advice: str) -> RobmodelsError:
        what = "end" if token.kind == "end" else repr(token.text)
        return RobmodelsError(
            f"Unexpected {what} at position {token.position} of {self.source}. "
            + _HINTS.get(token.text, advice)
        )

    def precedence(self) -> int:
        kind, text, _ = self.peek()
        if kind != "symbol":
            return 0
        return _SPECIAL if text.startswith("%") else _BINARY.get(text, 0)

    def expression(self, above: int = 0, depth: int = 0) -> Node:
        """An expression whose operators all bind more tightly than ``above``."""
        if depth > MAX_DEPTH:
            raise RobmodelsError(
                f"At position {self.peek().position}, {self.source} nests deeper than the "
                f"limit of {MAX_DEPTH} levels."
            )
        left = self.operand(depth + 1)
        while (level := self.precedence()) > above:
            operators: list[str] = []
            operands = [left]
            while self.precedence() == level:
                if operators and level == _COMPARISON:
                    raise self.unexpected(self.peek(), "Join two comparisons with &.")
                operators.append(self.take().text)
                binds_right = level == _POWER
                operands.append(self.expression(level - binds_right, depth + 1))
            left = Chain(tuple(operators), tuple(operands), position=left.position)
        return left

    def operand(self, depth: int) -> Node:
        token = kind, text, position = self.take()
        if kind == "number":
            return Number(float(text.rstrip("L")), position=position)
        if kind == "string":
            return String(_unquote(text), position=position)
        if kind == "name" and text in _KEYWORDS:
            return Keyword(_KEYWORDS[text], position=position)
        if kind == "name" and text in RESERVED:
            raise self.unexpected(token, "R reserves this word; back-quote a column so named.")
        if kind in ("name", "quoted"):
            return self.name_or_call(token, depth)
        if kind == "symbol" and text in _UNARY:
            return Unary(text, self.expression(_UNARY[text], depth), position=position)
        if kind == "symbol" and text == "(":
            inner = self.expression(0, depth)
            self.expect(")")
            return Parentheses(inner, position=position)
        raise self.unexpected(token, "Expected a name, a number or a call there.")

    def name_or_call(self, token: _Token, depth: int) -> Node:
        name, package = _unquote(token.text), None
        if self.next_is("::"):
            if name not in _PACKAGES or self.peek(1).kind != "name":
                raise self.unexpected(token, f"Functions come from {', '.join(_PACKAGES)}.")
            self.take()
            name, package = self.take().text, name
        elif not self.next_is("("):
            return Name(name, position=token.position)
        self.expect("(")
        arguments: list[Node] = []
        keywords: list[str | None] = []
        while not self.next_is(")"):
            if arguments:
                if not self.next_is(","):
                    raise self.unexpected(self.peek(), "Expected ',' or ')' there.")
                self.take()
            keyword = None
            if self.peek().kind in ("name", "quoted", "string") and self.next_is("=", 1):
                keyword = _unquote(self.take().text)
                self.take()
            keywords.append(keyword)
            is_skipped = keyword is None and self.next_is(",")  # as in C(g, , 1)
            arguments.append(SKIPPED if is_skipped else self.expression(0, depth))
        self.take()
        return Call(name, tuple(arguments), tuple(keywords), package, position=token.position)


def _tokens(text: str) -> list[_Token]:
    tokens, at = [], 0
    while at < len(text):
        match = _TOKEN.match(text, at)
        if match is None:
            tokens.append(_Token("stray", text[at], at + 1))
            break
        if match.lastgroup != "space":
            word = "^" if match[0] == "**" else match[0]
            tokens.append(_Token(str(match.lastgroup), word, at + 1))
        at = match.end()
    return [*tokens, _Token("end", "", len(text) + 1)]


def _unquote(text: str) -> str:
    if text[0] not in "`\"'":
        return text
    return re.sub(r"\\(u[0-9a-fA-F]{4}|.)", _unescape, text[1:-1], flags=re.DOTALL)


def _unescape(match: re.Match[str]) -> str:
    code = match[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPES.get(code, code)
