package conformance

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/robfig/cron/v3"
)

type scheduleCase struct {
	Text  string `json:"text"`
	Zone  string `json:"zone,omitempty"`
	After int64  `json:"after"`
	Count int    `json:"count"`
}

// Among them are clocks that change at midnight, by half an hour, by two hours, and backwards in summer.
var zones = []string{"UTC", "Europe/Berlin", "Europe/London", "Europe/Dublin", "America/New_York", "America/Santiago",
	"America/Havana", "America/Asuncion", "America/Nuuk", "America/St_Johns", "Africa/Cairo", "Africa/Casablanca",
	"Asia/Beirut", "Asia/Kathmandu", "Australia/Lord_Howe", "Pacific/Chatham", "Antarctica/Troll", "Atlantic/Azores"}

func anyCronField(d dice, least, most int, names ...string) string {
	value := func(n int) string {
		if n-least < len(names) && d.oneIn(3) {
			return names[n-least]
		}
		return fmt.Sprintf(pick(d, "%d", "%d", "%d", "%02d", "%+d"), n)
	}
	part := func(d dice) string {
		// Clocks change in the small hours, so low values are favoured.
		first := least + d.IntN(pick(d, 4, most-least+1))
		span := value(first) + "-" + value(first+d.IntN(most-first+1))
		step := fmt.Sprintf("/%d", 1+d.IntN(pick(d, 3, most+5)))
		return pick(d, "*", "?", "*"+step, value(first), value(first), value(most), value(first)+step, span, span+step)
	}
	return strings.Join(append(upTo(d, pick(d, 0, 0, 2), part), part(d)), ",")
}

func anyTimes(d dice) string {
	if d.oneIn(12) {
		return pick(d, "@yearly", "@annually", "@monthly", "@weekly", "@daily", "@midnight", "@hourly", "@reboot")
	}
	if d.oneIn(12) {
		return "@every " + pick(d, "", "", "", "+", "-") + strings.Join(upTo(d, 3, func(d dice) string {
			return pick(d, "0", "1", "90", "1.5", ".25", "7.", "1500") + pick(d, "h", "m", "s", "ms", "us", "µs", "ns", "d", "")
		}), "")
	}
	return strings.Join([]string{
		anyCronField(d, 0, 59),
		anyCronField(d, 0, 23),
		pick(d, "*", anyCronField(d, 1, 31)),
		pick(d, "*", "*", anyCronField(d, 1, 12, "jan", "Feb", "MAR", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")),
		pick(d, "*", anyCronField(d, 0, 6, "sun", "Mon", "TUE", "wed", "thu", "fri", "sat")),
	}, pick(d, " ", " ", " ", "  ", "\t", "\u00a0"))
}

// anyInstant is mostly within days or hours of a change of the zone's clocks.
func anyInstant(d dice, zone string) int64 {
	location, _ := time.LoadLocation(zone)
	at := time.Date(2015, 1, 1, 0, 0, 0, 0, location).Add(time.Duration(d.Int64N(21*365*24)) * time.Hour)
	if _, change := at.ZoneBounds(); !change.IsZero() && !d.oneIn(5) {
		at = change
	}
	before := d.Int64N(pick(d, 3*time.Hour, 30*time.Hour, 40*24*time.Hour).Milliseconds())
	return at.Add(time.Hour).UnixMilli() - before + before%pick[int64](d, 1, 1000, 60000)
}

func anySchedule(d dice) question {
	zone := pick(d, zones...)
	asked := scheduleCase{Text: anyTimes(d), After: anyInstant(d, zone), Count: 6}
	switch d.IntN(10) {
	case 0:
	case 1:
		asked.Text = pick(d, "TZ=", "CRON_TZ=") + pick(d, zone, zone, zone, "", "Local") + " " + asked.Text
		asked.Zone = pick(d, "", "Asia/Tokyo", "Mars/Olympus")
	default:
		asked.Zone = zone
	}
	if d.oneIn(50) {
		asked.Zone = strings.ToLower(zone)
	}
	if letters := []rune(asked.Text); d.oneIn(4) {
		at := d.IntN(len(letters) + 1)
		slip := pick(d, "", " ", "\n", ",", "-", "/", "*", "7", "0", "L", "#", ".", " *", "\u200b")
		asked.Text = string(letters[:at]) + slip + string(letters[min(at+d.IntN(2), len(letters)):])
	}
	return question{Schedule: &asked}
}

// controllerSchedule hands the library what the CronJob controller would.
func controllerSchedule(asked *scheduleCase) (schedule cron.Schedule, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%v", fault)
		}
	}()
	if _, err := time.LoadLocation(asked.Zone); err != nil {
		return nil, err
	}
	if asked.Zone == "" || strings.Contains(asked.Text, "TZ") {
		return cron.ParseStandard(asked.Text)
	}
	return cron.ParseStandard("TZ=" + asked.Zone + " " + asked.Text)
}

// Go opens a zone as a file, and so takes Asia//Tokyo. No API server accepts that, and nor does gtba.
var untidyZone = regexp.MustCompile(`TZ=(\S*/)?\.?/`)

// The tables of tzdata end with 2037. After them comes a rule, which GLib misreads for Ireland.
func sameFiring(got, want int64) bool {
	return got == want || time.UnixMilli(want).Year() > 2037
}

func TestSchedulesFireAsUnderTheCronJobController(t *testing.T) {
	valid := 0
	compare(t, anySchedule, func(asked question, got answer) {
		if strings.Contains(got.Error, "its interval is longer than") || untidyZone.MatchString(asked.Schedule.Text) {
			return
		}
		schedule, err := controllerSchedule(asked.Schedule)
		if (err != nil) != (got.Error != "") {
			t.Fatalf("%v: got %+v, want the error %v", asked, got, err)
		}
		if err != nil {
			return
		}
		valid++
		var want []int64
		for at := time.UnixMilli(asked.Schedule.After).UTC(); len(want) < asked.Schedule.Count; {
			if at = schedule.Next(at); at.IsZero() {
				break
			}
			want = append(want, at.UnixMilli())
		}
		if !slices.EqualFunc(got.Firings, want, sameFiring) {
			t.Fatalf("%v: got %v, want %v", asked, got.Firings, want)
		}
	})
	requireBoth(t, "valid", valid)
}
