// Prints the DataSet that the argument names, as an ASMX or WCF service would send it.
using System;
using System.Data;
using System.Data.SqlTypes;
using System.Xml;
using System.Xml.Serialization;

static class Sets {
    static DataTable Table(DataSet set, string name, string ns, Type type, params object[] cells) {
        DataTable table = set.Tables.Add(name, ns);
        table.Columns.Add("n", type);
        foreach (object cell in cells) {
            table.Rows.Add(cell);
        }
        return table;
    }

    // Row 11 of T and row 1 of T1 both get the id "T11".
    static void Ids(DataSet set) {
        DataTable first = Table(set, "T", "", typeof(int), 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11);
        DataTable second = Table(set, "T1", "", typeof(int), 100);
        set.AcceptChanges();
        first.Rows[10].RowError = "of T";
        second.Rows[0].RowError = "of T1";
        first.Rows[1].RowError = "deleted";
        first.Rows[1].Delete();
    }

    static void Order(DataSet set) {
        DataTable head = Table(set, "Head", "", typeof(int), 1, 2);
        DataTable line = Table(set, "Line", "", typeof(int), 2, 1, DBNull.Value, 2, 1);
        set.Relations.Add(head.Columns[0], line.Columns[0]).Nested = true;
        line.Columns.Add("at", typeof(int));
        for (int at = 0; at < line.Rows.Count; at++) {
            line.Rows[at]["at"] = at + 1;
        }
    }

    static void Namespaces(DataSet set) {
        set.Namespace = "urn:set";
        Table(set, "T", "urn:a", typeof(int), 1);
        Table(set, "T", "urn:b", typeof(string), "01").Rows[0].RowError = "of b";
        Table(set, "T", "urn:set", typeof(bool));
    }

    // A column in another namespace is declared by reference. One of these has the name of a table.
    static void References(DataSet set) {
        DataTable table = Table(set, "T", "urn:a", typeof(int));
        table.Columns[0].Namespace = "urn:c";
        table.Columns.Add("T", typeof(bool)).Namespace = "urn:c";
        table.Columns.Add("bin", typeof(SqlBinary)).Namespace = "urn:c";
        DataColumn attribute = table.Columns.Add("at", typeof(int));
        attribute.ColumnMapping = MappingType.Attribute;
        attribute.Namespace = "urn:c";
        table.Rows.Add(1, true, new SqlBinary(new byte[] { 9 }), 2);
    }

    // The first value is "ABCD" in base64, which is valid as hexadecimal too.
    static void Sql(DataSet set) {
        Table(set, "Binary", "", typeof(SqlBinary), new SqlBinary(new byte[] { 0, 16, 131 }), new SqlBinary(new byte[] { 255 }));
        Table(set, "Byte", "", typeof(SqlByte), new SqlByte(200));
        Table(set, "Money", "", typeof(SqlMoney), new SqlMoney(1.5m));
        Table(set, "Any", "", typeof(object), new SqlBinary(new byte[] { 7 }), new SqlInt32(4));
    }

    static void Main(string[] arguments) {
        var set = new DataSet("S");
        var flags = System.Reflection.BindingFlags.Static | System.Reflection.BindingFlags.NonPublic;
        typeof(Sets).GetMethod(arguments[0], flags).Invoke(null, new object[] { set });
        var root = new XmlRootAttribute("Set") { Namespace = "urn:test" };
        using (var writer = XmlWriter.Create(Console.Out, new XmlWriterSettings { OmitXmlDeclaration = true })) {
            new XmlSerializer(typeof(DataSet), root).Serialize(writer, set);
        }
    }
}
