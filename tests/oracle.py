"""The judge: the 2^N matrix, written from the model's definition. It imports nothing of ours."""

import random
from dataclasses import dataclass, field
from fractions import Fraction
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
    "symmetric": lambda z, a, b: (a, 1 - b, b, 1 - a),
    "flipped-bernoulli": lambda z, a, b: (a, z, b, z),
}
SOLVED = [
    (54, "conditional", "conditional"),
    (54, "bernoulli", "bernoulli"),
    (54, "conditional", "bernoulli"),
    (54, "bernoulli", "conditional"),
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


def configurations(size):
    return ["".join(bits) for bits in product("01", repeat=size)]


@dataclass
class Chain:
    """`values["f01", j]` is f_j(0, 1). Kernels and values are Fractions."""

    size: int
    left: tuple
    right: tuple
    values: dict = field(repr=False)
    rule: int = 54

    def options(self):
        """The same model, as arguments of the package."""
        return {
            "size": self.size,
            "rule": self.rule,
            "left": self.left,
            "right": self.right,
            "f": lambda n, m, j: self.values[f"f{n}{m}", j],
            "g": lambda n, m, j: self.values[f"g{n}{m}", j],
        }

    def bonds(self, letter, config):
        return [(letter + config[j - 1 : j + 1], j) for j in range(1, self.size)]

    def moves(self, letter, config):
        """After f the even sites and site N move; after g the odd sites and site 1."""
        new = list(config)
        for site in range(2 if letter == "f" else 3, self.size, 2):
            new[site - 1] = str(self.rule >> int(config[site - 2 : site + 1], 2) & 1)
        if letter == "f":
            zero = self.right[int(config[-1] + config[-2], 2)]
            return {"".join(new[:-1]) + "0": zero, "".join(new[:-1]) + "1": 1 - zero}
        zero = self.left[int(config[:2], 2)]
        return {"0" + "".join(new[1:]): zero, "1" + "".join(new[1:]): 1 - zero}

    def half_step(self, letter, weights, number):
        rows = [[0] * 2**self.size for _ in range(2**self.size)]
        for config in configurations(self.size):
            tilt = prod(weights[bond] for bond in self.bonds(letter, config))
            for target, p in self.moves(letter, config).items():
                rows[int(target, 2)][int(config, 2)] = number(p) * tilt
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
            power = (matrix / sum(matrix.entries()) + matrix**0 / 2 ** (self.size + 2)).mid()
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
