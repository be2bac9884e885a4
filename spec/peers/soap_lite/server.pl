# Usage: server.pl PORT. SOAP::Lite, which has no WSDL and types each value by its look. service.wsdl describes it.
# Each call prints a line with what it understood.
use strict;
use warnings;
use Data::Dumper;
use SOAP::Transport::HTTP;

package Registry;
our @ISA = ('SOAP::Server::Parameters');

# Prints a value as Perl source, in which a blessed hash shows its type and a shared one is named by its first place.
sub understood {
    my ($value) = @_;
    print 'understood: ', Data::Dumper->new([$value])->Indent(0)->Sortkeys(1)->Quotekeys(0)->Dump =~ s/^\$VAR1 = |;$//gr, "\n";
    return $value;
}

sub echo { understood($_[1]) }
sub members { understood($_[1]) }
sub words { understood($_[1]) }

# SOAP::Lite makes a Map of a hash whose keys are no XML names.
sub settings { understood($_[1]) }

sub member {
    return {name => 'Zoë', code => '007', joined => '2024-02-29T12:00:00Z', score => 7, sponsor => undef};
}

sub divide {
    my (undef, $dividend, $divisor) = @_;
    understood([$dividend, $divisor]);
    die SOAP::Fault->faultcode('Client.Zero')->faultstring('Cannot divide')->faultdetail({dividend => $dividend}) if !$divisor;
    return int($dividend / $divisor), $dividend % $divisor;
}

sub session {
    understood(pop->headerof('//Session')->value);
    return SOAP::Header->name(Session => 'next')->uri('urn:Registry');
}

package main;
$| = 1;
SOAP::Transport::HTTP::Daemon->new(LocalAddr => '127.0.0.1', LocalPort => $ARGV[0], ReuseAddr => 1)
    ->dispatch_to('Registry')->handle;
