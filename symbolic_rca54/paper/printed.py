"""The formulas of Buča, Garrahan, Prosen and Vanicat (arXiv:1901.00845), misprints included.

`t10{2k+1}` is t₁₀ at site 2k + 1, and `f01{N-1}` a weight. A vector is its three entries.
"""

from __future__ import annotations

NOTATION = {
    "alpha_tilde": "f10{1}*g11{1}/(f00{1}*g01{1})*(1-alpha)",
    "beta_tilde": "f11{1}*g10{1}/(f01{1}*g00{1})*(1-beta)",
    "gamma_tilde": "f11{N-1}*g01{N-1}/(f10{N-1}*g00{N-1})*(1-gamma)",
    "delta_tilde": "f01{N-1}*g11{N-1}/(f00{N-1}*g10{N-1})*(1-delta)",
    **{f"{r}_prime": f"{r}+{r}_tilde" for r in ("alpha", "beta", "gamma", "delta")},
    "a_N": "f_N*g_N",
    "epsilon": "(alpha_tilde*beta_tilde-alpha*beta+beta_prime*lam_L)/alpha_prime",
    "zeta": "(alpha*(alpha_tilde*beta_tilde-alpha*beta+beta*lam_L)+alpha_tilde*beta*lam_L)"
    "/(alpha*beta_prime)",
    "mu": "gamma*(1-alpha)+beta*(1-gamma)",
    "nu": "delta*(1-alpha)+alpha*(1-gamma)",
}

P_MATRIX = "10000000 00010000 00100000 01000000 00000010 00000001 00001000 00000100"
L_MATRIX = "alpha,0,alpha,0; 0,beta,0,beta; 1-alpha,0,1-alpha,0; 0,1-beta,0,1-beta"
R_MATRIX = "gamma,gamma,0,0; 1-gamma,1-gamma,0,0; 0,0,delta,delta; 0,0,1-delta,1-delta"

PATTERNS = {
    "W0": "1,0,0; w1,0,0; 1,0,0",
    "W1": "0,w2,0; 0,0,1; 0,0,w3",
    "V0": "1,0,0; v1,0,0; 1,0,0",
    "V1": "0,v2,0; 0,0,1; 0,0,v3",
    "X0": "x1,0,0; x2,0,0; x3,0,0",
    "X1": "0,0,x4; 0,x5,0; 0,x6,0",
}

# Entries at the sites 2k and 2k + 1. c{k+1} is written c_next.
BULK = {
    "w1": ("kappa*b_k*t10{2k}/u10{2k}", "rho*c_k/u00{2k}"),
    "w2": ("kappa*b_k", "rho*c_next"),
    "w3": ("rho*c_k", "kappa*b_k*t00{2k}"),
    "v1": ("rho*c_k*t10{2k}", "kappa*b_k*t00{2k}*u10{2k+1}"),
    "v2": ("rho*c_k/z{2k}", "kappa*b_k*t00{2k}*t10{2k+1}"),
    "v3": ("kappa*b_k/u10{2k}", "rho*c_k/(u00{2k}*u10{2k+1})"),
    "x2": ("x1{2k}*w1{2k}", "x1{2k+1}*w1{2k+1}"),
    "x3": ("x1{2k}", "x1{2k+1}"),
    "x4": ("x1{2k}*kappa*b_k*g00{2k}/g10{2k}", "x1{2k+1}*rho*c_k/z{2k}*f00{2k}/f01{2k}"),
    "x5": ("x1{2k}/z{2k}*g01{2k-1}/g00{2k-1}", "x1{2k+1}*f10{2k+1}/f00{2k+1}"),
    "x6": (
        "x1{2k}*rho*c_k/z{2k}*g01{2k-1}/g00{2k-1}",
        "x1{2k+1}*kappa*b_k*y{2k}*f10{2k}/f11{2k}",
    ),
}
C_NEXT = "c_k/(y{2k+1}*z{2k})"

# A product is a list of (index, first, last, factor). It is compared at the given k or N.
Product = list[tuple[str, str, str, str]]
RUNNING: dict[str, Product] = {
    "b_k": [("i", "0", "k-1", "y{2i}*z{2i+1}")],
    "c_k": [("i", "0", "k-1", "1/(y{2i+1}*z{2i})")],
    "x1_2k": [("l", "1", "2*k-1", "g00{l}")],
    "x1_2k+1": [("l", "1", "2*k", "1/f00{l}")],
}
_B: Product = [
    ("i", "1", "N/2", "f01{2i-1}*f10{2i-1}*g11{2i-1}/(f00{2i-1}^2*g00{2i-1})"),
    ("i", "1", "N/2-1", "g01{2i}*g10{2i}*f11{2i}/(g00{2i}^2*f00{2i})"),
]
_C_ODD = ("i", "1", "N/2", "g01{2i-1}*g10{2i-1}*f11{2i-1}/(g00{2i-1}^2*f00{2i-1})")
_C_EVEN = ("i", "1", "N/2-1", "f01{2i}*f10{2i}*g11{2i}/(f00{2i}^2*g00{2i})")
# id: (name, as printed, the evident reading if an index is misprinted)
MAIN_CHAINS: dict[str, tuple[str, Product, Product | None]] = {
    "a_N": (
        "a_N",
        [("i", "i", "N-1", "f00{i}*g00{i}")],
        [("i", "1", "N-1", "f00{i}*g00{i}")],
    ),
    "b_N": ("b_N", _B, None),
    "c_N": (
        "c_N",
        [_C_ODD, ("i", "1", "N/2-1", "f01{2i}*f10{2i}*g11{2j}/(f00{2i}^2*g00{2i})")],
        [_C_ODD, _C_EVEN],
    ),
}
SUPPLEMENT_CHAINS: dict[str, tuple[str, Product, Product | None]] = {
    "f_N": ("f_N", [("i", "1", "N-1", "f00{i}")], None),
    "g_N": ("g_N", [("i", "1", "N-1", "g00{i}")], None),
    "b_N_supplement": ("b_N", _B, None),
    "c_N_supplement": ("c_N", [_C_ODD, ("k", *_C_EVEN[1:])], [_C_ODD, _C_EVEN]),
    "b_N_from_b": ("b_N", [("i", "0", "N/2", "y{2i}*z{2i+1}")], None),
    "c_N_from_c": ("c_N", [("i", "0", "N/2", "y{2i+1}*z{2i}")], None),
}

_AB = "(alpha_tilde*beta_tilde-alpha*beta+beta*lam_L)"
_GD = "(gamma_tilde*delta_tilde-gamma*delta+delta*lam_R/a_N)"

LEFT_END = {
    "rho": "lam_L*(lam_L-alpha)/((1-beta)*alpha_prime)",
    "kappa": f"(1-alpha)*{_AB}*beta_prime/(lam_L^2*alpha_tilde*beta_tilde)",
    "l_0": (
        "1",
        "(beta*beta_tilde*lam_L*(epsilon-beta_tilde)"
        "+rho*(1-beta)*(beta*beta_tilde*lam_L-epsilon*alpha*beta_prime))"
        "/(z{0}*y{1}*beta*beta_tilde*lam_L*(1-rho*kappa)*(1-beta))",
        "-(kappa*beta*beta_tilde*lam_L*(epsilon-beta_tilde)"
        "+(1-beta)*(beta*beta_tilde*lam_L-epsilon*alpha*beta_prime))"
        "/(beta*beta_tilde*lam_L*(1-rho*kappa)*(1-beta))",
    ),
    "l_1": (
        "(1-beta)/beta",
        "(beta_tilde*lam_L*(epsilon-beta_tilde)+rho*(1-beta)*beta_tilde*lam_L"
        "-rho*(1-alpha)*beta_prime*epsilon)/(z{0}*y{1}*beta*beta_tilde*lam_L*(1-rho*kappa))",
        "-(kappa*beta_tilde*lam_L*(epsilon-beta_tilde)+(1-beta)*beta_tilde*lam_L"
        "-(1-alpha)*beta_prime*epsilon)/(beta*beta_tilde*lam_L*(1-rho*kappa))",
    ),
    "lp_00": (
        "epsilon/beta_tilde",
        "lam_L*(alpha-lam_L)/(z{2}*t00{2}*beta*alpha_prime)",
        "beta_tilde/beta",
    ),
    "lp_01": (
        "0",
        "lam_L*(lam_L-alpha)*beta_prime/(z{0}*y{1}*z{2}*beta*(1-beta)*alpha_prime)",
        "(alpha-lam_L)*(alpha_tilde*beta_tilde-alpha*beta)*beta_prime"
        "/(lam_L*beta*beta_tilde*alpha_prime)",
    ),
    "lp_10": (
        "epsilon/(z{0}*beta)",
        "lam_L*(lam_L-alpha)/(z{0}*z{2}*t00{2}*beta*alpha_prime)",
        "-beta_tilde/(z{0}*beta)",
    ),
    "lp_11": ("0", "0", "epsilon*beta_prime*(1-alpha)*t00{1}/(lam_L*beta*beta_tilde)"),
}

RIGHT_END = {
    "rho": f"c_N*(1-gamma)*{_GD}*delta_prime/((lam_R/a_N)^2*gamma_tilde*delta_tilde)",
    "kappa": "lam_R/a_N*(lam_R/a_N-gamma)/(b_N*(1-delta)*gamma_prime)",
    "rp_0": ("1", "delta*gamma_prime*a_N/(gamma*lam_R)", "delta*lam_R/(gamma*delta_prime*a_N)"),
    "rp_1": (
        "(1-gamma)/gamma",
        "(1-delta)*gamma_prime*a_N/(gamma*lam_R)",
        "(1-delta)*lam_R/(gamma*delta_prime*a_N)",
    ),
    "r_00": (
        "g_N",
        "u10{N-1}*t00{N-1}*delta*" + _GD + "*a_N*g_N/(gamma*delta_tilde*lam_R)",
        "delta*lam_R/(f_N*gamma*delta_prime)",
    ),
    "r_01": (
        "(lam_R-a_N*gamma)/(y{N}*f_N*gamma)",
        "u10{N-1}*t00{N-1}*" + _GD + "*a_N*g_N/(y{N}*gamma*lam_R)",
        "u10{N}*(1-delta)*lam_R/(f_N*gamma*delta_prime)",
    ),
    "r_10": (
        "delta*(lam_R-a_N*gamma)/(f_N*gamma*delta_tilde)",
        "g_N",
        "lam_R*(lam_R-a_N*gamma)/(a_N*f_N*u00{N-1}*t10{N-1}*delta_tilde*gamma_prime)",
    ),
    "r_11": (
        "g_N*z{N}*(1-gamma)/gamma",
        "g_N*z{N}*(1-gamma)/gamma",
        "z{N}*lam_R*(1-gamma)*(lam_R-a_N*gamma)"
        "/(a_N*f_N*u00{N-1}*t10{N-1}*gamma*delta_tilde*gamma_prime)",
    ),
}

_M_0 = (
    "1",
    "(alpha_tilde*lam_L*(zeta-alpha_tilde)+rho*(1-alpha)*(alpha_tilde*lam_L-zeta*alpha_prime))"
    "/(u00{2}*alpha_tilde^2*lam_L*(1-rho*kappa))",
    "-(kappa*alpha_tilde*lam_L*(zeta-alpha_tilde)+(1-alpha)*(alpha_tilde*lam_L-zeta*alpha_prime))"
    "/(alpha_tilde*lam_L*(1-rho*kappa)*(1-alpha))",
)
DUAL_LEFT_END = {
    "rho": "lam_L*(lam_L-alpha)/((1-alpha)*beta_prime)",
    "kappa": f"(1-beta)*{_AB}*alpha_prime/(lam_L^2*alpha_tilde*beta_tilde)",
    "m_0": _M_0,
    "m_1": _M_0,
    "mp_00": ("zeta/alpha_tilde", "-(1-alpha)*rho/(y{2}*u00{2}*alpha)", "alpha_tilde/alpha"),
    "mp_01": (
        "0",
        "lam_L*(zeta-alpha_tilde)/(z{0}*y{2}*u00{2}*alpha_tilde*beta)",
        "(alpha-lam_L)*(alpha_tilde*beta_tilde-alpha*beta)*alpha_prime"
        "/(lam_L*alpha*alpha_tilde*beta_prime)",
    ),
    "mp_10": (
        "zeta*u11{1}/alpha_tilde",
        "(1-alpha)*rho*u11{1}/(y{2}*u00{2}*alpha_tilde)",
        "-u11{1}",
    ),
    "mp_11": ("0", "0", "zeta*alpha_prime*beta_tilde/(lam_L*(1-beta)*alpha_tilde*t11{1})"),
}

_H_0 = ("1", "delta_prime*a_N/lam_R", "lam_R/(gamma_prime*a_N)")
DUAL_RIGHT_END = {
    "rho": f"(1-delta)*gamma_prime*{_GD}*b_N/((lam_R/a_N)^2*gamma_tilde*delta_tilde)",
    "kappa": "lam_R/a_N*(lam_R/a_N-gamma)/(c_N*(1-gamma)*delta_prime)",
    "h_0": _H_0,
    "h_1": _H_0,
    "hp_00": (
        "f_N",
        "t10{N-1}*u00{N-1}*" + _GD + "*a_N*f_N/(lam_R*gamma_tilde)",
        "lam_R/(g_N*gamma_prime)",
    ),
    "hp_01": (
        "(lam_R-a_N*gamma)/(z{N}*g_N*(1-gamma))",
        "t10{N-1}*u00{N-1}*" + _GD + "*a_N*f_N/(lam_R*(1-gamma)*z{N})",
        "t10{N}*lam_R/(g_N*gamma_prime)",
    ),
    "hp_10": (
        "(lam_R-a_N*gamma)/(g_N*gamma_tilde)",
        "f_N",
        "lam_R*(lam_R-a_N*gamma)/(a_N*g_N*t00{N-1}*u10{N-1}*gamma_tilde*delta_prime)",
    ),
    "hp_11": (
        "f_N*y{N}",
        "f_N*y{N}",
        "y{N}*lam_R*(lam_R-a_N*gamma)/(a_N*g_N*t00{N-1}*u10{N-1}*gamma_tilde*delta_prime)",
    ),
}

COEFFICIENTS = {
    "omega": "b_N*(1-alpha)*(1-delta)*beta_prime*gamma_prime"
    "+c_N*(1-beta)*(1-gamma)*alpha_prime*delta_prime",
    "xi": "b_N*c_N*(1-alpha)*(1-beta)*(1-gamma)*(1-delta)"
    "*alpha_prime*beta_prime*gamma_prime*delta_prime"
    "/(alpha_tilde*beta_tilde*gamma_tilde*delta_tilde)",
    "eta": "(alpha*beta-alpha_tilde*beta_tilde)*(gamma*delta-gamma_tilde*delta_tilde)*xi",
}
QUARTIC = "lam^4-alpha*gamma*a_N*lam^3-omega*a_N^2*lam^2-beta*delta*xi*a_N^3*lam+eta*a_N^4"
FACTORISATION = (
    "-(lam-1)*(-lam^3+(alpha*gamma-1)*lam^2"
    "+(alpha*gamma+alpha*delta+beta*gamma-alpha-beta-gamma-delta+1)*lam"
    "+(alpha+beta-1)*(gamma+delta-1))"
)
# lam stands for exp(ϑ + σa), b_N for exp(−σb) and c_N for exp(−σc).
SCALING = (
    "lam^4-alpha*gamma*lam^3-(b_N*(1-alpha)*(1-delta)+c_N*(1-beta)*(1-gamma))*lam^2"
    "-b_N*c_N*beta*delta*lam+b_N*c_N*(alpha+beta-1)*(gamma+delta-1)"
)
_D = "(2*(mu+nu)+alpha*gamma-beta*delta)"
MEAN = f"a+(mu*b+nu*c)/{_D}"
VARIANCE = (
    f"-(2*b*c*(1-alpha*gamma)+mu*b^2+nu*c^2)/{_D}+3*(mu*b+nu*c)^2/{_D}^2"
    f"+2*(b+c)*(mu*b+nu*c)*(2-alpha*gamma)/{_D}^2-2*(mu*b+nu*c)^2*(4+mu+nu-alpha*gamma)/{_D}^3"
)
# For b + c > 0: ϑ(σ) → −slope × σ + ln(constant)/order, as σ → +∞ and as σ → −∞.
ASYMPTOTES = {1: ("a", "alpha*gamma", 1), -1: ("(b+c+3*a)/3", "beta*delta", 3)}

# How many site indices each vector carries where the left-eigenvector section uses it.
DUAL_VECTOR_USES = {
    "left_ansatz_bras": {"m": 2, "mp": 1},
    "left_ansatz_kets": {"h": 1, "hp": 2},
    "left_equations_bras": {"m": 1, "mp": 2},
    "left_equations_kets": {"h": 2, "hp": 1},
}
DUAL_LAST_INDEX = "N_n"
DUAL_VECTORS = {"l": "m", "lp": "mp", "r": "hp", "rp": "h"}

# Where each result stands, by the equation numbers of the arXiv source, and what is wrong there.
EQUATIONS = {
    "matrices": ("Eqs. (S24)–(S31)", ""),
    "left": ("Eqs. (S34)–(S36)", ""),
    "right": ("Eqs. (S37) and (S38)", ""),
    "quartic": ("Eqs. (4), (S39) and (S40)", ", once two indices in its products are mended"),
    "factorisation": ("Eq. (S41)", ""),
    "scaling": ("Eq. (7)", ""),
    "mean": ("Eq. (9)", ""),
    "variance": ("Eq. (10)", ""),
    "limit_shape": ("Eq. (11)", ", which holds only for $c/2 < b < 2c$"),
    "right_hat": ("Eqs. (S54)–(S57)", ""),
    "left_hat": ("Eqs. (S58)–(S60)", ""),
    "doob_half_steps": ("Eqs. (S44)–(S47)", ", whose half steps are not stochastic"),
}
