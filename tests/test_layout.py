import ast

LAYERS = [
    "algebra",
    "solvers",
    "certified",
    "language",
    "printing",
    "model",
    "scheme",
    "verification",
    "search",
    "reflection",
    "fitting",
    "deviations",
    "formula",
    "results",
    "claims",
    "paper",
    "report",
    "api",
    "cli",
]


def nodes(path, kind):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    return [node for node in ast.walk(tree) if isinstance(node, kind)]


def layers_used(folder):
    layers = set()
    for path in folder.rglob("*.py"):
        to_package = len(path.relative_to(folder).parts) + 1
        outside = (x for x in nodes(path, ast.ImportFrom) if x.level == to_package and x.module)
        layers |= {x.module.split(".")[0] for x in outside}
    return layers


def test_imports_point_one_way(root):
    for depth, layer in enumerate(LAYERS):
        used = layers_used(root / "symbolic_rca54" / layer)
        assert used
        assert used <= {"errors", "progress", "second_core", *LAYERS[:depth]}, layer


def test_the_folders_are_the_layers_and_the_tests_mirror_them(root):
    for parent in ("symbolic_rca54", "tests"):
        assert {path.parent.name for path in (root / parent).glob("*/*.py")} == set(LAYERS)


def test_no_formula_is_taken_from_the_paper(root):
    assert "paper" not in layers_used(root / "symbolic_rca54/formula")


def test_the_command_line_uses_only_the_public_api(root):
    folder = root / "symbolic_rca54/cli"
    assert layers_used(folder) == {"errors", "progress", "second_core"}
    members = (node for path in folder.glob("*.py") for node in nodes(path, ast.Attribute))
    private = (x for x in members if x.attr.startswith("_") and not x.attr.endswith("__"))
    assert [x.attr for x in private if ast.unparse(x.value) != "self"] == []


def test_the_check_shares_only_the_model_with_the_matrix_product_route(root):
    reached = {n.module for n in nodes(root / "symbolic_rca54/model/direct.py", ast.ImportFrom)}
    assert "matrix" in reached
    assert not reached & {"certified.roots", "algebra.series"}


def test_mpmaths_second_opinion_uses_none_of_the_usual_numerics(root):
    path = root / "symbolic_rca54/verification/second_opinion.py"
    reached = {n.module for n in nodes(path, ast.ImportFrom)}
    assert "certified.by_mpmath" in reached
    assert not reached & {"certified.roots", "certified.balls", "language.enclosure", "flint"}


def test_derivation_scripts_use_only_the_public_api(root):
    scripts = (root / "derivations").glob("*.py")
    modules = {n.module for path in scripts for n in nodes(path, ast.ImportFrom)}
    assert {name for name in modules if name.startswith("symbolic_rca54")} == {"symbolic_rca54"}
