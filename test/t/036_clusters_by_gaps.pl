# At k = 1, auto connects values without listing their pairs. Its clusters equal brute force.
use strict;
use warnings FATAL => 'all';

use SimstrTest;
use Test::More;

my $node = start_node('dynamic_shared_memory_type = posix', 'work_mem = 64MB');
load_organisations($node);

my $session = connect_to($node);

# Only values made from one hash are near each other, so brute force within a family is enough.
sub families
{
	my ($rows, $position) = @_;

	return "SELECT id, id / 3 AS family,
		overlay(left(encode(sha256(int4send(id / 3)), 'base64'), 8)
			PLACING CASE WHEN id % 20 > 0 THEN chr(35 + id % 3) ELSE '' END FROM $position FOR 1) AS s
		FROM generate_series(1, $rows) id";
}

sub strings
{
	my ($arguments) = @_;
	return "SELECT *, 0 AS family FROM ref.random_strings(0.5, $arguments)";
}

# With one busy position, there are so many suspects that each position is filtered by itself.
my @shapes = (
	[ 'many values', families(40000, '1 + id / 3 % 8') ],
	[ 'one busy position', families(20000, 7) ],
	[ 'dense', strings("1500, 'abc', 0, 8, 2") ],
	[ 'Chinese', strings('1500, ref.characters(19968, 400), 1, 3, 1') ],
	[ 'organisations', "SELECT id, left(s, 5) AS s, 0 AS family FROM organisations WHERE id % 20 = 0" ]);

my $call = q{SELECT * FROM simstr_clusters('t', 's', 1, 'id')};

for my $shape (@shapes)
{
	my ($name, $query) = @$shape;

	$session->query_safe(
		qq{DISCARD TEMP; RESET ALL; CREATE TEMP TABLE t AS $query; ANALYZE t;
		CREATE TEMP TABLE pairs AS SELECT * FROM ref.pairs('t', 1, '{family}');
		CREATE TEMP TABLE want AS SELECT * FROM ref.clusters('t', 'TABLE pairs')});
	for my $settings ("SET simstr.work_mem = '4MB'", 'SET simstr.max_workers = 2', 'SET simstr.max_workers = 0')
	{
		like($session->query_safe("RESET ALL; $settings; SELECT ref.same_rows(\$q\$$call\$q\$, 'TABLE want')"),
			qr/^agrees on [1-9]\d* rows$/, "$name: $settings");
	}

	# Both report themselves as partition, so only their work tells them apart.
	my $work = 'SELECT candidates FROM simstr_last_run()';
	my $by_auto = $session->query_safe($work);

	is($session->query_safe(q{SELECT method ~ 'partition' FROM simstr_last_run()}), 't', "$name: the method");
	$session->query_safe("SET simstr.method = partition; CREATE TEMP TABLE forced AS $call");
	isnt($by_auto, $session->query_safe($work), "$name: auto does other work than a forced partition");
}

# So many suspects that hashes collide. The remainder changes with any one digit, so none are near.
$session->query_safe(
	q{DISCARD TEMP; RESET ALL; CREATE TEMP TABLE t AS
	SELECT id, to_char(id, 'FM000000') || chr(65 + id % 11) AS s
	FROM generate_series(1, 900000) id});
is($session->query_safe("SELECT count(*), max(cluster_size) FROM ($call) c"), '900000|1', 'equal hashes link nothing');

$session->quit;

done_testing();
