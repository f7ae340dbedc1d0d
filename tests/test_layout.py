import ast

LAYERS = ["algebra", "model", "scheme", "deviations", "paper", "render", "api", "cli"]


def imports(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return [node for node in nodes if isinstance(node, ast.ImportFrom)]


def test_imports_point_one_way(root):
    for depth, layer in enumerate(LAYERS):
        used = {
            node.module.split(".")[0]
            for path in (root / "symbolic_rca54" / layer).glob("*.py")
            for node in imports(path)
            if node.level == 2 and node.module
        }
        assert used
        assert used <= {"errors", "progress", *LAYERS[:depth]}, layer


def test_the_check_shares_only_the_model_with_the_matrix_product_route(root):
    reached = {n.module for n in imports(root / "symbolic_rca54/model/direct.py") if n.level}
    assert "matrix" in reached
    assert not reached & {"algebra.roots", "algebra.series"}


def test_derivation_scripts_use_only_the_public_api(root):
    modules = {n.module for path in (root / "derivations").glob("*.py") for n in imports(path)}
    assert {name for name in modules if name.startswith("symbolic_rca54")} == {"symbolic_rca54"}
