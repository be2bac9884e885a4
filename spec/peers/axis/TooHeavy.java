package depot;

// Not nested in Depot: Axis names a fault's detail after the class, and would write a "$" there.
public class TooHeavy extends Exception {
    public int most = 30;
}
