<?php
// PHP's ext/soap. bench/race.lua describes the protocol.

[, $task, $wsdl] = $argv;
const OPTIONS = ["cache_wsdl" => WSDL_CACHE_NONE];

class CannedClient extends SoapClient
{
    public string $reply;
    public string $request;

    public function __construct(string $wsdl, string $replyPath)
    {
        parent::__construct($wsdl, OPTIONS);
        $this->reply = file_get_contents($replyPath);
    }

    public function __doRequest(string $request, string $url, string $action, int $version, bool $oneWay = false): ?string
    {
        $this->request = $request;
        return $this->reply;
    }
}

function lines(array $items, callable $line): string
{
    return implode(array_map(fn($item) => $line($item) . "\n", $items));
}

function orders(object $result): string
{
    return lines($result->order, fn($o) => "$o->id $o->customer {$o->address->city} {$o->line[2]->quantity}");
}

function strings(mixed $value): string
{
    return is_object($value) || is_array($value) ? lines((array) $value, "strings") : (is_string($value) ? $value : "");
}

// JSON has no bytes, so a gateway in PHP has to know which fields to put back into base64.
function withBase64(mixed $result): mixed
{
    foreach ($result->scan ?? [] as $scan) {
        $scan->bytes = base64_encode($scan->bytes);
    }
    return $result;
}

function cpuSeconds(): float
{
    $usage = getrusage();
    return $usage["ru_utime.tv_sec"] + $usage["ru_stime.tv_sec"]
        + ($usage["ru_utime.tv_usec"] + $usage["ru_stime.tv_usec"]) / 1e6;
}

if ($task !== "load") {
    $client = new CannedClient($wsdl, str_starts_with($task, "shape_") ? $argv[3] : $argv[4] ?? $argv[3]);
}
$arguments = match ($task) {
    "encode" => (new CannedClient($wsdl, $argv[3]))->ListOrders(["limit" => 0]),
    "from_json" => json_encode((new CannedClient($wsdl, $argv[3]))->ListOrders(["limit" => 0])),
    "upload" => ["data" => file_get_contents($argv[3])],
    default => null,
};
[$work, $report] = match ($task) {
    "decode" => [fn() => $client->ListOrders(["limit" => 0]), "orders"],
    "to_json" => [fn() => json_encode($client->ListOrders(json_decode('{"limit":0}'))), fn($json) => orders(json_decode($json))],
    "from_json" => [fn() => json_encode($client->PutOrders(json_decode($arguments))), fn() => $client->request],
    "small_json" => [fn() => json_encode($client->Add(json_decode('{"a":20,"b":22}'))), fn($json) => json_decode($json)->sum],
    "encode" => [fn() => $client->PutOrders($arguments), fn() => $client->request],
    "small" => [fn() => $client->Add(["a" => 20, "b" => 22]), fn($result) => $result->sum],
    "load" => [fn() => new SoapClient($wsdl, OPTIONS), fn($result) => implode("\n", $result->__getFunctions())],
    "multiref" => [fn() => $client->ListTickets(0), fn($result) => lines($result, fn($t) => "$t->number {$t->owner->name}")],
    "download" => [fn() => $client->Swap(["data" => ""]), fn($result) => $result->data],
    "shape_decode" => [fn() => $client->Get(), "strings"],
    "shape_to_json" => [fn() => json_encode(withBase64($client->Get())), fn($json) => strings(json_decode($json))],
    "upload" => [fn() => $client->Swap($arguments), fn() => $client->request],
};

while ($count = (int) fgets(STDIN)) {
    [$cpu, $wall] = [cpuSeconds(), microtime(true)];
    while ($count--) {
        $result = $work();
    }
    printf("%.6f %.6f\n", cpuSeconds() - $cpu, microtime(true) - $wall);
}
echo $report($result);
