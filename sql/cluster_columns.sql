\i test/lib/setup.sql
\pset tuples_only on

-- A stream builds only the columns that are read, so each choice of them takes its own path.
CREATE FUNCTION every_choice(tbl regclass, k int) RETURNS TABLE (verdict text, choices bigint)
LANGUAGE plpgsql AS $$
BEGIN
	CREATE TEMP TABLE want AS SELECT * FROM ref.clusters(tbl, format('SELECT * FROM ref.pairs(%L, %s)', tbl, k));
	RETURN QUERY
		SELECT ref.same_rows(format('SELECT %s FROM simstr_clusters(%L, ''s'', %s, ''id'')', list, tbl, k),
							 format('SELECT %s FROM want', list)), count(*)
		FROM generate_series(0, 15) bits,
			concat_ws(', ', '1', CASE WHEN bits & 1 > 0 THEN 'id' END, CASE WHEN bits & 2 > 0 THEN 'cluster_id' END,
				CASE WHEN bits & 4 > 0 THEN 'cluster_size' END, CASE WHEN bits & 8 > 0 THEN 'value' END) list
		GROUP BY 1;
	DROP TABLE want;
END $$;

CREATE TABLE repeated AS SELECT hashint4(id) AS id, s FROM ref.random_strings(0.5, 1500, 'abcde', 3, 9, 2);
CREATE TABLE unrepeated AS SELECT md5(min(id)::text) AS id, s FROM repeated GROUP BY s;
SELECT count(*) > count(DISTINCT s) AS has_equal_values FROM repeated;
SELECT * FROM every_choice('repeated', 1);
SELECT * FROM every_choice('unrepeated', 1);

-- A NULL id comes last, so it names a cluster only if no row of the cluster has an id.
CREATE TABLE unnamed (id bigint, s text);
INSERT INTO unnamed VALUES (NULL, 'cat'), (9223372036854775807, 'cart'), (NULL, 'carts'),
	(NULL, 'dog'), (NULL, 'dogs'), (5, 'emu'), (NULL, 'emu'), (-5, 'emus');
SELECT * FROM simstr_clusters('unnamed', 's', 1, 'id') ORDER BY value, id;
