"""`epicordon paper`: a paper's model, its checks and its agents, as tables and a report."""
