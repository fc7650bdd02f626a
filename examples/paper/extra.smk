rule gaps:
    """The days from one shock to the next, against those of independent shocks."""
    input:
        shocks="results/{study}/shocks/shocks.csv",
    output:
        numbers="results/{study}/own/gaps.json",
        figure="results/{study}/own/gaps.pdf",
    params:
        soon=7,
    script:
        "gaps.py"
