"""Counts the violations of each rule of suite.py in one SQL query, with one thread."""

import json
import sys

import duckdb

QUERY = """
WITH log AS MATERIALIZED (
    SELECT time, event, entity FROM read_csv($log, types = {'time': 'DECIMAL(18, 3)'})
), kinds AS (SELECT unnest($rules, recursive := true)),
states AS MATERIALIZED (SELECT time, entity FROM log WHERE event = 'State'),
around AS (
    SELECT t.event, t.time, earlier.time AS last_state, later.time AS next_state,
        fire.time AS next_fire, burst.time AS next_burst
    FROM (SELECT * FROM log WHERE event LIKE 'Ev%') t
    ASOF LEFT JOIN states earlier ON t.entity = earlier.entity AND t.time >= earlier.time
    ASOF LEFT JOIN states later ON t.entity = later.entity AND t.time <= later.time
    ASOF LEFT JOIN (SELECT * FROM log WHERE event = 'Fire') fire
        ON t.entity = fire.entity AND t.time <= fire.time
    ASOF LEFT JOIN (SELECT * FROM log WHERE event = 'Detonation') burst
        ON t.entity = burst.entity AND t.time <= burst.time
), run AS (SELECT max(time) AS finish FROM log)
SELECT count(*) FILTER (CASE shape
    WHEN 0 THEN coalesce(next_state, finish) > time + bound
    WHEN 1 THEN last_state IS NULL OR last_state < time - bound
    WHEN 2 THEN coalesce(next_state, finish) > time + bound
        OR next_fire < coalesce(next_state, finish + 1)
    ELSE next_burst <= time + bound END)
FROM kinds JOIN around USING (event), run GROUP BY n ORDER BY n
"""

rules = [
    {"n": n, "event": f"Ev{event}", "shape": shape, "bound": bound}
    for n, (event, shape, bound) in enumerate(json.loads(sys.argv[2]))
]
database = duckdb.connect(config={"threads": 1})
database.execute("SET enable_progress_bar = false")
rows = database.execute(QUERY, {"log": sys.argv[1], "rules": rules}).fetchall()
print(json.dumps([count for (count,) in rows]))
