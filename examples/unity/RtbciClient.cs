// A client of `rtbci serve --websocket 8765`, for Unity or any other C# program on the service's
// machine. It needs no package. Read docs/safety.md before anything moves.

using System;
using System.Collections.Concurrent;
using System.Collections.Generic;
using System.Diagnostics;
using System.Globalization;
using System.IO;
using System.Net.WebSockets;
using System.Text;
using System.Text.RegularExpressions;
using System.Threading;
using System.Threading.Tasks;

namespace Rtbci
{
    /// <summary>A message, as docs/wire-format.md describes it. A nil number is 0 here.</summary>
    public sealed class Message
    {
        public string State = "unknown";  // or "left", "right", "rest"
        public string Reason = "no_signal";
        public string Run, Answer;
        public long Command, Trial;
        public float PLeft, PRight, PRest, Laterality, Progress;

        internal double ServiceTime, Sent, Expires;  // the last two by the client's clock

        /// <summary>What is left of a message once it has expired.</summary>
        internal Message Expired() => new Message
        {
            Reason = Reason == "stopped" ? Reason : "no_signal",
            Run = Run,
            Command = Command,
            Trial = Trial,
            Answer = Answer == "open" ? "unknown" : Answer,
        };
    }

    /// <summary>Connects in the background, and again whenever the service returns.</summary>
    public sealed class Client : IDisposable
    {
        const double PatienceS = 2;  // for a connection, or for a reply

        // Messages and replies are flat JSON objects.
        static readonly Regex Pair = new Regex(
            @"""(?<key>\w+)""\s*:\s*(?:""(?<text>(?:[^""\\]|\\.)*)""|(?<bare>[^\s,}]+))");

        readonly Stopwatch clock = Stopwatch.StartNew();
        readonly CancellationTokenSource disposed = new CancellationTokenSource();
        readonly SemaphoreSlim sending = new SemaphoreSlim(1);
        readonly ConcurrentDictionary<string, Dictionary<string, string>> replies =
            new ConcurrentDictionary<string, Dictionary<string, string>>();
        readonly Uri url;
        volatile ClientWebSocket socket;
        volatile Message newest = new Message();
        Message taken = new Message();

        public Client(int port = 8765)
        {
            url = new Uri($"ws://127.0.0.1:{port}/");
            Task.Run(StayConnected);
        }

        double Now => clock.Elapsed.TotalSeconds;

        /// <summary>What holds now, which is "unknown" in silence. It never waits.</summary>
        public Message Latest()
        {
            var message = newest;
            bool fresh = Now < message.Expires && !disposed.IsCancellationRequested;
            return fresh ? message : message.Expired();
        }

        /// <summary>"left" or "right" once for each command, else null. Call it each frame.</summary>
        public string TakeCommand()
        {
            Message before = taken, now = taken = Latest();
            bool isNew = now.Run == before.Run && now.Command != before.Command;
            return isNew && (now.State == "left" || now.State == "right") ? now.State : null;
        }

        /// <summary>
        /// Opens a trial: which hand is moving or, with <paramref name="hand"/>, is that one trying?
        /// Gives the message that closes it, whose Answer is "left", "right", "none" or "unknown".
        /// <paramref name="cue"/> is what the person was told, and is only recorded.
        /// </summary>
        /// <exception cref="InvalidOperationException">The service is absent, or refused.</exception>
        public Task<Message> Ask(double withinS = 4, string hand = null, string cue = null) =>
            Task.Run(async () =>
            {
                var reply = await Request(
                    $"\"request\": \"ask\", \"within_s\": {Json(withinS)}, " +
                    $"\"hand\": {Json(hand)}, \"cue\": {Json(cue)}");
                string run = reply["run"];
                long trial = (long)Number(reply, "trial");
                for (; ; await Task.Delay(5))
                {
                    var message = Latest();
                    bool ours = message.Run == run && message.Trial == trial;
                    if (ours && message.Answer != "open") return message;
                    if (message.Run != run || message.Trial > trial || Now >= message.Expires)
                        return new Message { Run = run, Trial = trial, Answer = "unknown" };
                }
            });

        public void Dispose()
        {
            disposed.Cancel();
            socket?.Abort();
        }

        async Task<Dictionary<string, string>> Request(string pairs)
        {
            string id = Guid.NewGuid().ToString("N");
            await Until(() => Now < Latest().Expires,
                $"No service is heard at {url}. Start `rtbci serve --websocket {url.Port}`.");
            var message = newest;
            byte[] request = Encoding.UTF8.GetBytes(
                $"{{{pairs}, \"id\": {Json(id)}, \"run\": {Json(message.Run)}, " +
                $"\"t_mono\": {Json(message.ServiceTime + Now - message.Sent)}}}");
            await sending.WaitAsync();
            try
            {
                await socket.SendAsync(
                    new ArraySegment<byte>(request), WebSocketMessageType.Text, true, disposed.Token);
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"The connection to {url} was lost.", error);
            }
            finally
            {
                sending.Release();
            }
            Dictionary<string, string> reply = null;
            await Until(() => replies.TryRemove(id, out reply),
                "The service did not reply. If it is rtbci 0.2 or older, upgrade it.");
            if (Text(reply, "error") != null) throw new InvalidOperationException(reply["error"]);
            return reply;
        }

        async Task Until(Func<bool> condition, string failure)
        {
            for (double end = Now + PatienceS; !condition(); await Task.Delay(5))
                if (Now > end) throw new InvalidOperationException(failure);
        }

        async Task StayConnected()
        {
            for (; !disposed.IsCancellationRequested; await Task.Delay(250))
            {
                try
                {
                    using (var connection = new ClientWebSocket())
                    {
                        connection.Options.Proxy = null;
                        await connection.ConnectAsync(url, disposed.Token);
                        socket = connection;
                        await Receive(connection);
                    }
                }
                catch (Exception)
                {
                    // Whatever went wrong, the last message expires, and the state is "unknown".
                }
            }
        }

        async Task Receive(ClientWebSocket connection)
        {
            var buffer = new ArraySegment<byte>(new byte[4096]);
            var frame = new MemoryStream();
            while (true)
            {
                var part = await connection.ReceiveAsync(buffer, disposed.Token);
                if (part.MessageType == WebSocketMessageType.Close) return;
                frame.Write(buffer.Array, 0, part.Count);
                if (!part.EndOfMessage) continue;
                Read(Encoding.UTF8.GetString(frame.ToArray()));
                frame.SetLength(0);
            }
        }

        void Read(string json)
        {
            var body = new Dictionary<string, string>();
            foreach (Match pair in Pair.Matches(json))
            {
                Group text = pair.Groups["text"], bare = pair.Groups["bare"];
                if (bare.Value != "null")
                    body[pair.Groups["key"].Value] =
                        text.Success ? Regex.Unescape(text.Value) : bare.Value;
            }
            if (body.ContainsKey("id")) replies[body["id"]] = body;
            if (Number(body, "v") != 1 || !body.ContainsKey("state")) return;

            // Time spent on the way counts, as when this program stood at a breakpoint.
            double unixNow = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() / 1000.0;
            double sent = Now - Math.Max(0, unixNow - Number(body, "t_unix"));
            newest = new Message
            {
                State = body["state"],
                Reason = Text(body, "reason"),
                Run = Text(body, "run"),
                Answer = Text(body, "answer"),
                Command = (long)Number(body, "command"),
                Trial = (long)Number(body, "trial"),
                PLeft = (float)Number(body, "p_left"),
                PRight = (float)Number(body, "p_right"),
                PRest = (float)Number(body, "p_rest"),
                Laterality = (float)Number(body, "laterality"),
                Progress = (float)Number(body, "progress"),
                ServiceTime = Number(body, "t_mono"),
                Sent = sent,
                Expires = sent + Number(body, "ttl_ms") / 1000,
            };
        }

        static string Text(Dictionary<string, string> body, string key) =>
            body.ContainsKey(key) ? body[key] : null;

        static double Number(Dictionary<string, string> body, string key) =>
            double.Parse(Text(body, key) ?? "0", CultureInfo.InvariantCulture);

        static string Json(double number) => number.ToString("R", CultureInfo.InvariantCulture);

        static string Json(string text) => text == null ? "null" :
            '"' + Regex.Replace(text, @"[""\\\x00-\x1f]", odd => $"\\u{(int)odd.Value[0]:x4}") + '"';
    }
}
