<?php
// A router for `php -S`: serves each NAME.wsdl of the document root at /NAME with PHP's SoapServer, and writes the calls
// that it understood to understood.json.

const JSON_FLAGS = JSON_PRESERVE_ZERO_FRACTION | JSON_UNESCAPED_UNICODE | JSON_UNESCAPED_SLASHES
    | JSON_PARTIAL_OUTPUT_ON_ERROR;

class Service
{
    private array $understood = [];

    public function __call(string $name, array $arguments)
    {
        $this->understood[$name] = $arguments;
        file_put_contents("understood.json", json_encode($this->understood, JSON_FLAGS));
        return $this->{"on$name"}(...$arguments);
    }

    private function onEcho($value = null)
    {
        return $value;
    }

    private function onSession($session)
    {
        if ($session->token === "stale") {
            $details = new SoapHeader("urn:test", "SessionFault", ["reason" => "expired", "age" => 7200]);
            return new SoapFault("Client", "The session has expired", null, null, null, $details);
        }
        return new SoapHeader("urn:test", "Quota", ["remaining" => 41]);
    }

    private function onPlaceOrder($order, $rush)
    {
        foreach ($order->line as $line) {
            if ($line->quantity > 100) {
                $detail = ["sku" => $line->sku, "available" => 100];
                throw new SoapFault("Server", "Too few of $line->sku", "urn:test:warehouse", $detail, "OutOfStock");
            }
        }
        return ["order" => $order, "label" => hex2bin("00ff10"), "late" => !$rush];
    }

    private function onCancel($id)
    {
    }
}

$wsdl = basename(parse_url($_SERVER["REQUEST_URI"], PHP_URL_PATH)) . ".wsdl";
$server = new SoapServer($wsdl, ["cache_wsdl" => WSDL_CACHE_NONE, "features" => SOAP_SINGLE_ELEMENT_ARRAYS]);
$server->setObject(new Service());
$server->handle();
