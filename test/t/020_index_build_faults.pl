# Short of workers or shared memory, a build gives a whole index or an error.
use strict;
use warnings FATAL => 'all';

use SimstrTest;
use Test::More;
use PostgreSQL::Test::Utils;

my $node = start_node('simstr.max_workers = 2', 'max_worker_processes = 2',
	'max_logical_replication_workers = 0', 'simstr.block_size = 50000');
load_organisations($node);

my $session = connect_to($node);
my $before = segments($node);

# Builds and checks an index. Returns the build's messages.
sub build
{
	my ($name) = @_;
	my (undef, $messages) = attempt($session,
		'SET client_min_messages = debug1; CREATE INDEX i ON organisations USING simstr (s); RESET client_min_messages');
	my ($whole, $errors) = attempt($session,
		"SELECT entries = (SELECT count(*) FROM organisations) FROM simstr_index_stats('i'), simstr_index_check('i')");

	is($whole, 't', "$name: the index is whole") or diag($messages, $errors);
	attempt($session, 'DROP INDEX i');
	nothing_left($node, $before, $name);
	return $messages;
}

$session->query_safe('SET max_parallel_workers_per_gather = 0');
like(build('undisturbed'), qr/blocks with [12] workers/, 'workers take part');

$session->query_safe('SET max_parallel_workers = 0');
like(build('no free slot'), qr/blocks with 0 workers/, 'no free slot: the leader builds alone');
$session->query_safe('RESET max_parallel_workers');

# The postmaster accepts the workers, and then cannot fork them.
my ($postmaster) = slurp_file($node->data_dir . '/postmaster.pid') =~ /^(\d+)/;
my ($process_limit) = slurp_file("/proc/$postmaster/limits") =~ /^Max processes\s+(\S+)/m;
system_or_bail('prlimit', "--pid=$postmaster", '--nproc=1:');
my (undef, $unforked) = attempt($session,
	'SET client_min_messages = debug1; CREATE INDEX i ON organisations USING simstr (s); RESET client_min_messages');
system_or_bail('prlimit', "--pid=$postmaster", "--nproc=$process_limit:");
like($unforked, qr/blocks with 0 workers/, 'fork fails: the leader builds alone');
is((attempt($session, "SELECT simstr_index_check('i'); DROP INDEX i"))[1], '', 'fork fails: the index is whole');

# A worker that is terminated may take a block with it.
$node->safe_psql('postgres',
	'CREATE TABLE large AS SELECT s || n AS s FROM organisations, generate_series(1, 12) n');
$session->query_until(qr/started/, "\\echo started\nCREATE INDEX ON large USING simstr (s);\n");
$node->safe_psql(
	'postgres', q{
	SET statement_timeout = '60s';
	DO $$ BEGIN
		WHILE NOT EXISTS (SELECT FROM pg_stat_activity WHERE backend_type = 'simstr worker' AND state = 'active') LOOP
			PERFORM pg_sleep(0.001), pg_stat_clear_snapshot();
		END LOOP;
		PERFORM pg_terminate_backend(min(pid)) FROM pg_stat_activity
		WHERE backend_type = 'simstr worker' AND state = 'active';
	END $$});
like((attempt($session, 'SELECT'))[1], qr/ERROR:  57P01/, 'a terminated worker fails the build');
nothing_left($node, $before, 'a terminated worker');

# A file size limit makes the allocation fail as a small /dev/shm does. A temporary index
# writes no WAL, and is smaller than the slots of a worker and the leader.
$node->append_conf('postgresql.conf', "dynamic_shared_memory_type = posix\nwal_writer_delay = 10s");
$node->restart;
$session->reconnect_and_clear;
attempt($session, 'SELECT');
$session->query_safe(
	"SET simstr.block_size = 400000; CREATE TEMP TABLE organisations AS TABLE public.organisations");
my $pid = $session->query_safe('SELECT pg_backend_pid()');
$before = segments($node);

# The catalogs' WAL must lie below the limit too, in a segment that exists: making one under
# the limit is a PANIC. The WAL writer is slowed above so that it cannot hide that by chance.
$node->safe_psql('postgres', 'SELECT pg_switch_wal(); CREATE TABLE first_in_segment ()');
system_or_bail('prlimit', "--pid=$pid", '--fsize=8000000:');
like(build('no shared memory'), qr/NOTICE: .*shared memory/, 'no shared memory: a notice says so');
system_or_bail('prlimit', "--pid=$pid", '--fsize=unlimited:');

# Only the session that owns a temporary index can read its pages.
$session->query_safe('CREATE TEMP TABLE mine (s text); CREATE INDEX mine_s ON mine USING simstr (s)');
for my $function (qw(stats check merge))
{
	my (undef, undef, $error) =
	  $node->psql('postgres', "SELECT simstr_index_$function(oid) FROM pg_class WHERE relname = 'mine_s'");

	like($error, qr/temporary index "mine_s" of another session/, "$function refuses another session's index");
}

$session->quit;
$node->stop;
done_testing();
