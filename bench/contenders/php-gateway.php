<?php
// A JSON gateway on PHP's ext/soap, as a router for `php -S`. The WSDL is cached in memory between requests.

$name = substr($_SERVER["REQUEST_URI"], 1);
$options = ["cache_wsdl" => WSDL_CACHE_MEMORY, "location" => getenv("UPSTREAM") . "/$name"];
$result = (new SoapClient(getenv("WSDL"), $options))->$name(json_decode(file_get_contents("php://input")));
header("Content-Type: application/json");
echo json_encode($result);
