// Put this on an object, with RtbciClient.cs anywhere under Assets. Unity itself has not run it.

using UnityEngine;

public class BciPlayer : MonoBehaviour
{
    Rtbci.Client bci;

    void OnEnable() => bci = new Rtbci.Client(8765);

    void OnDisable() => bci.Dispose();

    void Update()
    {
        string state = bci.Latest().State;  // or bci.TakeCommand(), to act once for each command
        if (state == "left") transform.Translate(-Time.deltaTime, 0, 0);
        if (state == "right") transform.Translate(Time.deltaTime, 0, 0);
    }

    // Call this as the game shows its cue.
    public async void AskWhichHand() => Debug.Log((await bci.Ask(withinS: 4)).Answer);
}
