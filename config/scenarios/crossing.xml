<?xml version="1.0" encoding="UTF-8"?>
<!-- A train blocks a level crossing for 12 s. The car must stop, wait, and then round a bend. -->
<commonRoad commonRoadVersion="2020a" benchmarkID="ZAM_Crossing-1_1_S-1" timeStepSize="0.1"
    author="Sidestep" affiliation="" source="" date="2026-12-24">
  <location>
    <geoNameId>-999</geoNameId><gpsLatitude>999</gpsLatitude><gpsLongitude>999</gpsLongitude>
  </location>
  <scenarioTags><urban/></scenarioTags>
  <lanelet id="1">
    <leftBound>
      <point><x>-10</x><y>2</y></point>
      <point><x>30</x><y>2</y></point>
      <point><x>34</x><y>3.1</y></point>
      <point><x>36.9</x><y>6</y></point>
      <point><x>38</x><y>10</y></point>
      <point><x>38</x><y>40</y></point>
    </leftBound>
    <rightBound>
      <point><x>-10</x><y>-2</y></point>
      <point><x>30</x><y>-2</y></point>
      <point><x>36</x><y>-0.4</y></point>
      <point><x>40.4</x><y>4</y></point>
      <point><x>42</x><y>10</y></point>
      <point><x>42</x><y>40</y></point>
    </rightBound>
    <laneletType>urban</laneletType>
  </lanelet>
  <dynamicObstacle id="2">
    <type>train</type>
    <shape><rectangle><length>20</length><width>3</width></rectangle></shape>
    <initialState>
      <position><point><x>16</x><y>0</y></point></position>
      <orientation><exact>1.5708</exact></orientation>
      <time><exact>0</exact></time>
      <velocity><exact>0</exact></velocity>
    </initialState>
    <occupancySet>
      <occupancy>
        <shape>
          <rectangle>
            <length>20</length><width>3</width><orientation>1.5708</orientation>
            <center><x>16</x><y>0</y></center>
          </rectangle>
        </shape>
        <time><intervalStart>1</intervalStart><intervalEnd>120</intervalEnd></time>
      </occupancy>
    </occupancySet>
  </dynamicObstacle>
  <planningProblem id="3">
    <initialState>
      <position><point><x>0</x><y>0</y></point></position>
      <orientation><exact>0</exact></orientation>
      <time><exact>0</exact></time>
      <velocity><exact>8</exact></velocity>
      <yawRate><exact>0</exact></yawRate>
      <slipAngle><exact>0</exact></slipAngle>
    </initialState>
    <goalState>
      <position>
        <rectangle>
          <length>6</length><width>3</width><orientation>1.5708</orientation>
          <center><x>40</x><y>25</y></center>
        </rectangle>
      </position>
      <time><intervalStart>0</intervalStart><intervalEnd>200</intervalEnd></time>
    </goalState>
  </planningProblem>
</commonRoad>
