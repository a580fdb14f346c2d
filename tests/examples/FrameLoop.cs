// A game for the C# client: it prints what each frame sees when that changes, and asks a trial for
// each line of its input, "WITHIN_S HAND CUE", with - for null.

using System;
using System.Globalization;
using System.Threading;

static class FrameLoop
{
    static void Main(string[] arguments)
    {
        CultureInfo.DefaultThreadCurrentCulture = new CultureInfo("de-DE");  // decimal commas
        var client = new Rtbci.Client(int.Parse(arguments[0]));
        new Thread(() =>
        {
            for (string line; (line = Console.ReadLine()) != null;) Ask(client, line.Split(' '));
        }).Start();
        for (string shown = null; ; Thread.Sleep(10))
        {
            var now = client.Latest();
            string text = $"{now.State} {now.Reason} {now.PLeft} {now.Trial} {now.Answer}";
            if (text != shown) Console.WriteLine("frame " + (shown = text));
            if (client.TakeCommand() is string hand) Console.WriteLine("command " + hand);
        }
    }

    static async void Ask(Rtbci.Client client, string[] words)
    {
        words = Array.ConvertAll(words, word => word == "-" ? null : word);
        try
        {
            double withinS = double.Parse(words[0], CultureInfo.InvariantCulture);
            var closing = await client.Ask(withinS, words[1], words[2]);
            Console.WriteLine($"asked {closing.Trial} {closing.Answer}");
        }
        catch (InvalidOperationException error)
        {
            Console.WriteLine("asked in vain: " + error.Message);
        }
    }
}

// The names that BciPlayer.cs takes from Unity, so that its use of the client is compiled too.
namespace UnityEngine
{
    public class MonoBehaviour { public Transform transform; }
    public class Transform { public void Translate(float x, float y, float z) { } }
    public static class Time { public static float deltaTime; }
    public static class Debug { public static void Log(object message) { } }
}
