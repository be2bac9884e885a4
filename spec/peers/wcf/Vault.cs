// A WCF service under message security, on loopback. Usage: Vault.exe KEY-FOLDER PORT
// The folder has service.p12 and client.crt. Each endpoint's path is the name of its SymmetricBinding.
using System;
using System.IO;
using System.Security.Cryptography.X509Certificates;
using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.ServiceModel.Security;
using System.Threading;

[ServiceContract(Namespace = "urn:test")]
public class Vault {
    [OperationContract(Action = "urn:test:Echo", ReplyAction = "urn:test:EchoResponse")]
    [return: MessageParameter(Name = "text")]
    public string Root(string text) {
        Console.WriteLine("understood: " + text);
        return text.ToUpperInvariant();
    }

    static void Add(ServiceHost host, string path, SecurityBindingElement security, bool derivesKeys) {
        security.SetKeyDerivation(derivesKeys);
        // In any other mode, Mono listens on every interface.
        var transport = new HttpTransportBindingElement { HostNameComparisonMode = HostNameComparisonMode.Exact };
        host.AddServiceEndpoint(typeof(Vault), new CustomBinding(security, new TextMessageEncodingBindingElement(), transport), path);
    }

    static void Main(string[] arguments) {
        var host = new ServiceHost(typeof(Vault), new Uri("http://127.0.0.1:" + arguments[1] + "/"));
        Add(host, "anonymous", SecurityBindingElement.CreateAnonymousForCertificateBindingElement(), true);
        Add(host, "underived", SecurityBindingElement.CreateAnonymousForCertificateBindingElement(), false);
        Add(host, "mutual", SecurityBindingElement.CreateMutualCertificateBindingElement(), true);
        var credentials = new ServiceCredentials();
        credentials.ServiceCertificate.Certificate = new X509Certificate2(Path.Combine(arguments[0], "service.p12"), "store");
        credentials.ClientCertificate.Authentication.CertificateValidationMode = X509CertificateValidationMode.None;
        host.Description.Behaviors.Add(credentials);
        host.Description.Behaviors.Find<ServiceDebugBehavior>().HttpHelpPageEnabled = false;
        host.Open();
        Thread.Sleep(Timeout.Infinite);
    }
}
