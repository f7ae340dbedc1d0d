"""The judge: the 2^N matrix, written from the model's definition. It imports nothing of ours."""

import random
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod

import mpmath
from flint import arb, arb_mat, ctx, fmpq

mp = mpmath.mp.clone()  # the tests' own precision, so that the global one stays at 53 bits
mp.prec = BITS = 600
HEADS = [f"{letter}{n}{m}" for letter in "fg" for n in "01" for m in "01"]
KERNELS = {
    "conditional": lambda z, a, b: (a, b, a, b),
    "bernoulli": lambda z, a, b: (z, a, z, b),
    "ghost": lambda z, a, b: (a, 0, b, 1),
    "flipped-ghost": lambda z, a, b: (0, a, 1, b),
    "symmetric": lambda z, a, b: (a, 1 - b, b, 1 - a),
    "flipped-bernoulli": lambda z, a, b: (a, z, b, z),
}
SOLVED = [
    (54, "conditional", "conditional"),
    (54, "bernoulli", "bernoulli"),
    (54, "conditional", "bernoulli"),
    (54, "bernoulli", "conditional"),
    (54, "ghost", "ghost"),
    (54, "conditional", "ghost"),
    (147, "flipped-bernoulli", "flipped-bernoulli"),
    (150, "symmetric", "symmetric"),
    (105, "symmetric", "symmetric"),
]


def real(value):
    if isinstance(value, arb):
        mantissa, exponent = value.mid().man_exp()
        return mp.ldexp(int(mantissa), int(exponent))
    if isinstance(value, Fraction):
        return mp.mpf(value.numerator) / value.denominator
    return mp.mpf(value)


def close(ours, theirs, digits):
    return abs(real(ours) - real(theirs)) <= abs(real(theirs)) * mp.mpf(10) ** -digits


@cache
def configurations(size, forbid=None):
    words = ("".join(bits) for bits in product("01", repeat=size))
    return [word for word in words if not forbid or forbid not in word]


@dataclass
class Chain:
    """`values["f01", j]` is f_j(0, 1). A kernel is four Fractions, or a dictionary by word."""

    size: int
    left: tuple
    right: tuple
    values: dict = field(repr=False)
    rule: int = 54
    forbid: str | None = None

    @property
    def width(self):
        return len(next(iter(self.values))[0]) - 1

    @property
    def states(self):
        return configurations(self.size, self.forbid)

    def options(self):
        """The same model, as arguments of the package."""
        model = {name: getattr(self, name) for name in ("size", "rule", "forbid", "left", "right")}
        if self.width == 2 and not self.forbid:
            return model | {x: lambda n, m, j, x=x: self.values[f"{x}{n}{m}", j] for x in "fg"}
        bonds = range(1, self.size + 2 - self.width)
        table = {head: [self.values[head, j] for j in bonds] for head, _ in self.values}
        return model | {"table": {"j": bonds, **table}}

    def bonds(self, letter, config):
        width = self.width
        return [(letter + config[j : j + width], j + 1) for j in range(self.size + 1 - width)]

    def moves(self, letter, config):
        """After f the even sites and site N move; after g the odd sites and site 1."""
        new = list(config)
        for site in range(2 if letter == "f" else 3, self.size, 2):
            new[site - 1] = str(self.rule >> int(config[site - 2 : site + 1], 2) & 1)
        kernel, inward = (self.right, config[::-1]) if letter == "f" else (self.left, config)
        if isinstance(kernel, dict):
            zero = kernel[inward[: len(next(iter(kernel)))]]
        else:
            zero = kernel[int(inward[:2], 2)]
        if letter == "f":
            return {"".join(new[:-1]) + "0": zero, "".join(new[:-1]) + "1": 1 - zero}
        return {"0" + "".join(new[1:]): zero, "1" + "".join(new[1:]): 1 - zero}

    def half_step(self, letter, weights, number):
        place = {config: i for i, config in enumerate(self.states)}
        rows = [[0] * len(place) for _ in place]
        for config in place:
            tilt = prod(weights[bond] for bond in self.bonds(letter, config))
            for target, p in self.moves(letter, config).items():
                if p:
                    rows[place[target]][place[config]] = number(p) * tilt
        return rows

    def matrix(self, weights, kind, number):
        """M = M_o G M_e F for any weights, as a FLINT matrix."""
        even, odd = (kind(self.half_step(letter, weights, number)) for letter in "fg")
        return odd * even

    def tilted(self, s):
        """M(s) in balls, at the current precision."""
        weights = {bond: arb(-exact(s) * exact(x)).exp() for bond, x in self.values.items()}
        return self.matrix(weights, arb_mat, exact)

    def leading(self, s):
        """θ, p summing to 1, and q with q·p = 1, from a high power of M + shift."""
        with ctx.workprec(BITS):
            matrix = self.tilted(s)
            power = (matrix / sum(matrix.entries()) + matrix**0 / (4 * len(self.states))).mid()
            for _ in range(150):
                before, power = power, power * power
                power = (power / sum(power.entries())).mid()
                if max(abs(x).mid() for x in (power - before).entries()) < arb(2) ** (-BITS // 2):
                    break
            p = [real(sum(row)) for row in power.tolist()]
            q = [real(sum(row)) for row in power.transpose().tolist()]
            theta = mp.log(real(sum((matrix * power).entries())))
        return theta, p, [x / mp.fdot(p, q) for x in q]

    def theta(self, s):
        return self.leading(s)[0]

    def jet(self, s):
        """θ, θ′ and θ″ by differences, good to about 70 digits."""
        step = Fraction(1, 10**40)
        low, middle, high = (self.theta(Fraction(s) + k * step) for k in (-1, 0, 1))
        return middle, (high - low) / real(2 * step), (high - 2 * middle + low) / real(step**2)


def exact(value):
    value = Fraction(value)
    return fmpq(value.numerator, value.denominator)


def random_chain(size, seed, rule=54, left="conditional", right="conditional"):
    """Random rates and site-dependent values, none 0; flip-symmetric for symmetric driving."""
    draw = random.Random(seed)
    values = {
        (head, j): Fraction(draw.choice([-1, 1]) * draw.randrange(1, 20), 13)
        for head in HEADS
        for j in range(1, size)
    }
    if left == "symmetric":
        values = {(h, j): values[h.replace("11", "00").replace("10", "01"), j] for h, j in values}
    rates = [Fraction(k, 23) for k in draw.sample(range(2, 22), 6)]
    return Chain(size, KERNELS[left](*rates[:3]), KERNELS[right](*rates[3:]), values, rule)


def uniform_chain(size, rates, f=lambda n, m: Fraction(n + m, 2)):
    """The paper's driving, and by default its observable."""
    a, b, c, d = map(Fraction, rates.split(","))
    values = {
        (head, j): Fraction(f(int(head[1]), int(head[2])) if head[0] == "f" else 0)
        for head in HEADS
        for j in range(1, size)
    }
    return Chain(size, (a, b, a, b), (c, d, c, d), values)


def rational_weights(chain):
    """Positive weights that are as random, and as symmetric, as the chain's values."""
    return {bond: exact(x) + fmpq(5, 3) for bond, x in chain.values.items()}


def pxp_chain(size, seed):
    """Rule 201 without 11. In f and in g, 0000 and 1001 have one random value at each site."""
    draw = random.Random(seed)

    def kernel():
        z, a, b = (Fraction(k, 23) for k in draw.sample(range(2, 22), 3))
        entries = z, z * (1 - a) + (1 - z) * (1 - b), a, 1, 1, z, 1, b
        return dict(zip(configurations(4, "11"), entries, strict=True))

    gaps = {(x, j): Fraction(draw.randrange(-19, 20), 13) for x in "fg" for j in range(1, size - 2)}
    values = {
        (x + word, j): value * (word in ("0000", "1001")) + Fraction(j, 7)
        for (x, j), value in gaps.items()
        for word in configurations(4, "11")
    }
    return Chain(size, kernel(), kernel(), values, 201, "11")


def three_site_chain(size, seed, left, right):
    """Rule 54, with random values that obey Σ (−1)^(a+c) [f_j(abc) + g_j(abc)] = 0."""
    draw, chain = random.Random(seed), random_chain(size, seed, 54, left, right)
    heads = [x + word for x in "fg" for word in configurations(3)]
    chain.values = {
        (h, j): Fraction(draw.randrange(-19, 20), 13) for h in heads for j in range(1, size - 1)
    }
    for j in range(1, size - 1):
        chain.values["f000", j] -= sum(chain.values[h, j] * (-1) ** (h[1] != h[3]) for h in heads)
    return chain


def flipped(chain):
    """The image under 0 ↔ 1."""

    def flip(word):
        return word.translate(str.maketrans("01", "10"))

    def kernel(given):
        table = (
            given if isinstance(given, dict) else dict(zip(configurations(2), given, strict=True))
        )
        return {flip(word): 1 - p for word, p in table.items()}

    rule = sum((1 - (chain.rule >> 7 - i & 1)) << i for i in range(8))
    values = {(flip(head), j): x for (head, j), x in chain.values.items()}
    forbid = chain.forbid and flip(chain.forbid)
    return Chain(chain.size, kernel(chain.left), kernel(chain.right), values, rule, forbid)
