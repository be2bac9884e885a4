<?php
// Calls the services at the given origin with PHP's SoapClient, and prints what came back.
function parcel($to, $kilos) {
    return ['parcel' => [['to' => $to, 'kilos' => $kilos, 'speed' => 'fast', 'label' => "\x00\xff\r"]]];
}

foreach ([SOAP_1_1, SOAP_1_2] as $version) {
    $depot = new SoapClient("$argv[1]/depot?wsdl", ['soap_version' => $version, 'cache_wsdl' => WSDL_CACHE_NONE]);
    $depot->__setSoapHeaders(new SoapHeader('urn:test', 'Account', ['number' => 7], true));
    $result = $depot->Ship(parcel('Tromsø <&>', '1.50'));
    echo $result->summary, ' ', $result->parcel->kilos, ' ', bin2hex($result->parcel->label), "\n";
    $depot->__setSoapHeaders();
    echo json_encode($depot->Cancel(['id' => 1])), "\n";
    foreach ([['Oslo', '31', null], ['Oslo', '1', new SoapHeader('urn:other', 'Unknown', 'x', true)]] as [$to, $kilos, $header]) {
        try {
            $depot->__soapCall('Ship', [parcel($to, $kilos)], null, $header);
        } catch (SoapFault $fault) {
            echo explode(':', $fault->faultcode)[1], ' ', $fault->detail->TooHeavy->most ?? $fault->getMessage(), "\n";
        }
    }
}

// PHP sends an object that it meets twice by reference.
$shared = (object) ['x' => 1, 'y' => 0.1];
$encoded = new SoapClient("$argv[2]/encoded?wsdl", ['cache_wsdl' => WSDL_CACHE_NONE]);
echo json_encode($encoded->Echo([$shared, $shared, (object) ['x' => -2, 'y' => 1e300]])), "\n";
