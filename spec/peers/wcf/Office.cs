// Usage: Office.exe PORT. A WCF service at /office. Each call prints a line with what it understood.
using System;
using System.Collections.Generic;
using System.Data;
using System.Globalization;
using System.Linq;
using System.Runtime.Serialization;
using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.Threading;

[DataContract(Namespace = "urn:office"), KnownType(typeof(Invoice))]
public class Paper {
    [DataMember] public string Title;

    public override string ToString() => "Paper " + Title;
}

[DataContract(Namespace = "urn:office:money")]
public class Invoice : Paper {
    [DataMember] public decimal Amount;

    public override string ToString() => "Invoice " + Title + " " + Amount;
}

[DataContract(Namespace = "urn:office", IsReference = true)]
public class Person {
    [DataMember] public string Name;
    [DataMember] public Person Boss;
}

[Flags]
public enum Rights { Read = 1, Write = 2, Sign = 4 }

[DataContract(Namespace = "urn:office")]
public class Scalars {
    [DataMember] public ulong Count;
    [DataMember] public decimal Exact;
    [DataMember] public DateTime Moment;
    [DataMember] public TimeSpan Span;
    [DataMember] public Guid Id;
    [DataMember] public Rights Rights;
    [DataMember] public byte[] Bytes;
    [DataMember] public int? Missing;
}

[ServiceContract(Namespace = "urn:office")]
public class Office {
    static void Understood(IEnumerable<object> values) =>
        Console.WriteLine("understood: " + string.Join(", ", values.Select(value => value ?? "null")));

    [OperationContract]
    public Paper[] File(Paper[] papers) {
        Understood(papers);
        return papers;
    }

    [OperationContract]
    public Person[] Staff() {
        var boss = new Person { Name = "Ada" };
        boss.Boss = boss;
        return new[] { new Person { Name = "Bo", Boss = boss }, boss, new Person { Name = "Cy", Boss = boss } };
    }

    // Each boss is shown by place in the list, which only the very same object has.
    [OperationContract]
    public void Seat(Person[] staff) => Understood(staff.Select(p => p.Name + " under " + Array.IndexOf(staff, p.Boss)));

    [OperationContract]
    public Scalars Copy(Scalars value) {
        Understood(new object[] {
            value.Count, value.Exact, value.Moment.ToString("o"), value.Span, value.Id, (int)value.Rights,
            BitConverter.ToString(value.Bytes), value.Missing
        });
        return value;
    }

    [OperationContract]
    public Dictionary<string, int> Count(Dictionary<string, int> counts) {
        Understood(counts.OrderBy(pair => pair.Key).Select(pair => pair.Key + "=" + pair.Value));
        return counts;
    }

    [OperationContract]
    public string[] Words(string[] words) {
        Understood(words ?? new[] { "no array" });
        return words;
    }

    [OperationContract]
    public object[] Anything(object[] values) {
        Understood(values.Select(value => value == null ? null : value.GetType().Name + ":" + value));
        return values;
    }

    [OperationContract]
    public DataTable Rooms() {
        var table = new DataTable("Room");
        table.Columns.Add("Room No", typeof(int));
        table.Columns.Add("Rent", typeof(decimal));
        table.Columns.Add("Free", typeof(bool));
        table.Rows.Add(7, 120.50m, true);
        table.Rows.Add(8, DBNull.Value, false);
        return table;
    }

    [OperationContract]
    public void Enter() {
        var context = OperationContext.Current;
        Understood(new[] { context.IncomingMessageHeaders.GetHeader<string>("Badge", "urn:office") });
        context.OutgoingMessageHeaders.Add(MessageHeader.CreateHeader("Door", "urn:office", 4));
    }

    [OperationContract, FaultContract(typeof(Paper))]
    public void Refuse() =>
        throw new FaultException<Paper>(new Paper { Title = "Form 9" }, new FaultReason("A form is missing"));

    static void Main(string[] arguments) {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
        var host = new ServiceHost(typeof(Office), new Uri("http://127.0.0.1:" + arguments[0] + "/office"));
        // In any other mode, Mono listens on every interface.
        var binding = new BasicHttpBinding { HostNameComparisonMode = HostNameComparisonMode.Exact };
        host.AddServiceEndpoint(typeof(Office), binding, "");
        host.Description.Behaviors.Remove<ServiceDebugBehavior>();
        host.Description.Behaviors.Add(new ServiceMetadataBehavior { HttpGetEnabled = true, HttpGetBinding = binding });
        host.Open();
        Thread.Sleep(Timeout.Infinite);
    }
}
