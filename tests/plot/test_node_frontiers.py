"""`gpeel dcore --node` draws those nodes' frontiers."""

from gpeel.cli import main


def test_chosen_nodes_are_in_the_plot(tmp_path):
    (tmp_path / "arcs.csv").write_text("source,target\nnode_a,node_b\nnode_b,node_a\nnode_b,node_z\n")
    command = ["dcore", str(tmp_path / "arcs.csv"), "--plot", str(tmp_path / "plot.svg")]
    for more in ([], ["--node", "node_z"]):
        assert main(command + more) == 0
        assert ("node_z" in (tmp_path / "plot.svg").read_text()) == bool(more)
