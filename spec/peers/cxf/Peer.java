// Apache CXF with its policy engine, on loopback. Arguments: a port for the requests below, two ports for the services
// (HTTP and HTTPS), and the folder of keys.
//
//   POST /echo?OPTIONS        the body is a WSDL. Publishes its port under its policy, and gives the address
//   POST /sts?OPTIONS         the same for a security token service
//   POST /assertion?OPTIONS   gives a signed SAML assertion: `version` is 1 or 2, and `key` is bearer, public or a
//                             secret in hexadecimal
//
// The options of a service are `tls`, and `lifetime`, the seconds for which its tokens or contexts last.
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.*;
import java.net.*;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.security.*;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.*;
import javax.annotation.Resource;
import javax.crypto.spec.SecretKeySpec;
import javax.net.ssl.KeyManagerFactory;
import javax.security.auth.callback.Callback;
import javax.security.auth.callback.CallbackHandler;
import javax.xml.namespace.QName;
import javax.xml.transform.*;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.*;
import javax.xml.ws.*;
import javax.xml.ws.handler.MessageContext;
import org.apache.cxf.BusFactory;
import org.apache.cxf.configuration.jsse.TLSServerParameters;
import org.apache.cxf.helpers.DOMUtils;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.staxutils.StaxUtils;
import org.apache.cxf.sts.StaticSTSProperties;
import org.apache.cxf.sts.operation.TokenIssueOperation;
import org.apache.cxf.sts.service.StaticService;
import org.apache.cxf.sts.token.provider.DefaultConditionsProvider;
import org.apache.cxf.sts.token.provider.SAMLTokenProvider;
import org.apache.cxf.transport.http_jetty.JettyHTTPServerEngineFactory;
import org.apache.cxf.ws.security.SecurityConstants;
import org.apache.cxf.ws.security.sts.provider.SecurityTokenServiceProvider;
import org.apache.wss4j.common.crypto.Merlin;
import org.apache.wss4j.common.ext.WSPasswordCallback;
import org.apache.wss4j.common.saml.*;
import org.apache.wss4j.common.saml.bean.*;
import org.apache.wss4j.common.saml.builder.*;
import org.apache.wss4j.common.util.DOM2Writer;
import org.apache.wss4j.dom.WSConstants;
import org.apache.wss4j.dom.engine.WSSConfig;
import org.apache.wss4j.dom.message.WSSecEncryptedKey;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

public class Peer {
    static final String TRUST_2005 = "http://schemas.xmlsoap.org/ws/2005/02/trust";
    static final String TRUST_13 = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
    static final char[] PASSWORD = "secret".toCharArray();
    static final CallbackHandler PASSWORDS = callbacks -> {
        for (Callback each : callbacks) {
            if (each instanceof WSPasswordCallback callback) {
                if (callback.getUsage() == WSPasswordCallback.USERNAME_TOKEN) {
                    callback.setPassword(Map.of("ada", "correct horse", "bob", "battery").get(callback.getIdentifier()));
                } else if (callback.getUsage() == WSPasswordCallback.SIGNATURE
                    || callback.getUsage() == WSPasswordCallback.DECRYPT) {
                    callback.setPassword(new String(PASSWORD));
                }
            }
        }
    };

    static Path folder;
    static int httpPort, httpsPort, published;

    /** Answers with the request's Body, and names the caller in the HTTP header X-Caller. */
    @WebServiceProvider
    public static class Echo implements javax.xml.ws.Provider<Source> {
        @Resource WebServiceContext context;

        public Source invoke(Source request) {
            Principal caller = context.getUserPrincipal();
            Map<String, List<String>> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
            headers.put("X-Caller", List.of(caller == null ? "nobody" : String.valueOf(caller.getName())));
            context.getMessageContext().put(MessageContext.HTTP_RESPONSE_HEADERS, headers);
            if (StaxUtils.toString(request = new DOMSource(read(request))).contains(">refuse<")) {
                throw new WebServiceException("refused by the service");
            }
            return request;
        }
    }

    /** CXF's token service speaks only WS-Trust 1.3, so a request of 2005 and its answer are translated. */
    @WebServiceProvider
    public static class TokenService extends SecurityTokenServiceProvider {
        @Resource WebServiceContext context;

        public TokenService() throws Exception {}

        @Override
        public Source invoke(Source request) {
            String text = StaxUtils.toString(request);
            if (!text.contains(TRUST_2005)) {
                return super.invoke(new DOMSource(parse(text)));
            }
            StringWriter written = new StringWriter();
            try {
                Source translated = new DOMSource(parse(text.replace(TRUST_2005, TRUST_13)));
                TransformerFactory.newInstance().newTransformer().transform(super.invoke(translated), new StreamResult(written));
            } catch (TransformerException e) {
                throw new WebServiceException(e);
            }
            // The one response takes the place of the collection around it, and so gets its namespace declarations.
            String response = written.toString()
                                  .replaceAll("</?(\\w+:)?RequestSecurityTokenResponse>", "")
                                  .replace("ResponseCollection", "Response");
            return new DOMSource(parse(response.replace(TRUST_13, TRUST_2005)));
        }
    }

    static Document read(Source source) {
        try {
            return StaxUtils.read(source);
        } catch (javax.xml.stream.XMLStreamException e) {
            throw new WebServiceException(e);
        }
    }

    static Document parse(String text) {
        return read(new StreamSource(new StringReader(text)));
    }

    static X509Certificate certificate(String name) throws Exception {
        try (InputStream in = Files.newInputStream(folder.resolve(name + ".crt"))) {
            return (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(in);
        }
    }

    /** One private key, and the certificates of those whom its owner trusts. */
    static KeyStore store(String owner, String... trusted) throws Exception {
        KeyStore store = KeyStore.getInstance("JKS");
        store.load(null, null);
        String pem = Files.readString(folder.resolve(owner + ".key")).replaceAll("-----[^-]*-----", "");
        PrivateKey key =
            KeyFactory.getInstance("RSA").generatePrivate(new PKCS8EncodedKeySpec(Base64.getMimeDecoder().decode(pem)));
        store.setKeyEntry(owner, key, PASSWORD, new X509Certificate[] {certificate(owner)});
        for (String name : trusted) {
            store.setCertificateEntry(name, certificate(name));
        }
        return store;
    }

    static Merlin crypto(String owner, String... trusted) throws Exception {
        Merlin crypto = new Merlin();
        crypto.setKeyStore(store(owner, trusted));
        crypto.setDefaultX509Identifier(owner);
        return crypto;
    }

    static String publish(Object implementor, String owner, String wsdl, Map<String, String> options) throws Exception {
        String path = "/service" + ++published;
        String address = (options.containsKey("tls") ? "https://127.0.0.1:" + httpsPort : "http://127.0.0.1:" + httpPort) + path;
        Merlin crypto = crypto(owner, "client", "second", owner.equals("sts") ? "service" : "sts");
        Map<String, Object> properties = new HashMap<>();
        // The suffix gives the same settings to the exchange that opens a secure conversation.
        for (String suffix : List.of("", ".sct")) {
            properties.put(SecurityConstants.CALLBACK_HANDLER + suffix, PASSWORDS);
            properties.put(SecurityConstants.SIGNATURE_CRYPTO + suffix, crypto);
            properties.put(SecurityConstants.ENCRYPT_CRYPTO + suffix, crypto);
            properties.put(SecurityConstants.SIGNATURE_USERNAME + suffix, owner);
            properties.put(SecurityConstants.ENCRYPT_USERNAME + suffix, "useReqSigCert");
            properties.put(SecurityConstants.AUDIENCE_RESTRICTION_VALIDATION + suffix, "false");
            properties.put(SecurityConstants.RETURN_SECURITY_ERROR + suffix, "true");
            // The Basic Security Profile forbids AES-192, which some algorithm suites have.
            properties.put(SecurityConstants.IS_BSP_COMPLIANT + suffix, String.valueOf(!wsdl.contains("Basic192")));
            if (options.containsKey("lifetime")) {
                properties.put(SecurityConstants.SECURITY_TOKEN_LIFETIME + suffix, options.get("lifetime") + "000");
            }
        }
        Element service = (Element) parse(wsdl).getElementsByTagNameNS("http://schemas.xmlsoap.org/wsdl/", "service").item(0);
        String namespace = ((Element) service.getParentNode()).getAttribute("targetNamespace");
        String binding = wsdl.contains("/wsdl/soap12/") ? javax.xml.ws.soap.SOAPBinding.SOAP12HTTP_BINDING : null;
        EndpointImpl endpoint = new EndpointImpl(BusFactory.getDefaultBus(), implementor, binding);
        endpoint.setWsdlLocation(Files.writeString(Files.createTempFile(folder, "service", ".wsdl"), wsdl).toUri().toString());
        endpoint.setServiceName(new QName(namespace, service.getAttribute("name")));
        endpoint.setEndpointName(new QName(namespace, DOMUtils.getFirstElement(service).getAttribute("name")));
        endpoint.setProperties(properties);
        endpoint.publish(address);
        return address;
    }

    static TokenService tokenService(Map<String, String> options) throws Exception {
        StaticSTSProperties properties = new StaticSTSProperties();
        properties.setSignatureCrypto(crypto("sts", "client", "second"));
        properties.setEncryptionCrypto(crypto("sts", "service"));
        properties.setSignatureUsername("sts");
        properties.setEncryptionUsername("service");
        properties.setCallbackHandler(PASSWORDS);
        properties.setIssuer("sts");
        DefaultConditionsProvider conditions = new DefaultConditionsProvider();
        conditions.setLifetime(Long.parseLong(options.getOrDefault("lifetime", "1800")));
        SAMLTokenProvider provider = new SAMLTokenProvider();
        provider.setConditionsProvider(conditions);
        StaticService services = new StaticService();
        services.setEndpoints(List.of("https?://127.0.0.1:.*"));
        TokenIssueOperation issue = new TokenIssueOperation();
        issue.setTokenProviders(List.of(provider));
        issue.setServices(List.of(services));
        issue.setStsProperties(properties);
        issue.setEncryptIssuedToken(options.containsKey("encrypted"));
        TokenService service = new TokenService();
        service.setIssueOperation(issue);
        return service;
    }

    static String assertion(Map<String, String> options) throws Exception {
        boolean isSecond = options.get("version").equals("2");
        String key = options.get("key");
        String method = key.equals("bearer") ? (isSecond ? SAML2Constants.CONF_BEARER : SAML1Constants.CONF_BEARER)
                                             : (isSecond ? SAML2Constants.CONF_HOLDER_KEY : SAML1Constants.CONF_HOLDER_KEY);
        SubjectBean subject = new SubjectBean("ada", "example", method);
        Document document = DOMUtils.newDocument();
        Merlin crypto = crypto("sts", "service");
        if (key.equals("public")) {
            subject.setKeyInfo(new KeyInfoBean());
            subject.getKeyInfo().setCertificate(certificate("client"));
        } else if (!key.equals("bearer")) {
            WSSecEncryptedKey wrapped = new WSSecEncryptedKey(document);
            wrapped.setKeyIdentifierType(WSConstants.ISSUER_SERIAL);
            wrapped.setUserInfo("service");
            wrapped.prepare(crypto, new SecretKeySpec(HexFormat.of().parseHex(key), "AES"));
            Element keyInfo = document.createElementNS(WSConstants.SIG_NS, "ds:KeyInfo");
            keyInfo.setAttributeNS(WSConstants.XMLNS_NS, "xmlns:ds", WSConstants.SIG_NS);
            keyInfo.appendChild(wrapped.getEncryptedKeyElement());
            subject.setKeyInfo(new KeyInfoBean());
            subject.getKeyInfo().setElement(keyInfo);
        }
        AuthenticationStatementBean statement = new AuthenticationStatementBean();
        statement.setAuthenticationMethod("Password");
        SAMLCallback callback = new SAMLCallback();
        callback.setSamlVersion(isSecond ? Version.SAML_20 : Version.SAML_11);
        callback.setIssuer("sts");
        callback.setSubject(subject);
        statement.setSubject(isSecond ? null : subject);
        callback.setAuthenticationStatementData(List.of(statement));
        SamlAssertionWrapper assertion = new SamlAssertionWrapper(callback);
        assertion.signAssertion("sts", new String(PASSWORD), crypto, false);
        return DOM2Writer.nodeToString(assertion.toDOM(document));
    }

    static void answer(HttpExchange exchange) throws IOException {
        String body = new String(exchange.getRequestBody().readAllBytes(), StandardCharsets.UTF_8), text;
        Map<String, String> options = new HashMap<>();
        for (String pair : Objects.toString(exchange.getRequestURI().getQuery(), "").split("&")) {
            options.put(pair.replaceAll("=.*", ""), pair.replaceAll(".*=", ""));
        }
        int status = 200;
        try {
            text = switch (exchange.getRequestURI().getPath()) {
                case "/echo" -> publish(new Echo(), "service", body, options);
                case "/sts" -> publish(tokenService(options), "sts", body, options);
                default -> assertion(options);
            };
        } catch (Exception e) {
            e.printStackTrace();
            status = 500;
            text = e + ", from " + e.getCause();
        }
        byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
        exchange.sendResponseHeaders(status, bytes.length);
        exchange.getResponseBody().write(bytes);
        exchange.close();
    }

    public static void main(String[] arguments) throws Exception {
        httpPort = Integer.parseInt(arguments[1]);
        httpsPort = Integer.parseInt(arguments[2]);
        folder = Path.of(arguments[3]);
        WSSConfig.init();
        OpenSAMLUtil.initSamlEngine();
        KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
        keys.init(store("tls"), PASSWORD);
        TLSServerParameters tls = new TLSServerParameters();
        tls.setKeyManagers(keys.getKeyManagers());
        JettyHTTPServerEngineFactory engines = BusFactory.getDefaultBus().getExtension(JettyHTTPServerEngineFactory.class);
        engines.setTLSServerParametersForPort("127.0.0.1", httpsPort, tls);
        engines.createJettyHTTPServerEngine("127.0.0.1", httpPort, "http");
        HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[0])), 0);
        server.createContext("/", Peer::answer);
        server.start();
    }
}
